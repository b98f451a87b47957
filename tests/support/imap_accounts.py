"""IMAP accounts at a real Dovecot, and a second client to see and change what is there.

with provider(smtp=True) as at:  # One for a module is enough: each mailbox is a new user.
    box = at.mailbox()
    box.put("INBOX", message("Hello"))
    mail = box.device(tmp_path / "profile")  # Or box.add_to(session), for a profile that exists.
    mail.exchange()
"""

import itertools
from contextlib import ExitStack, contextmanager, suppress
from email import message_from_bytes
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from aionda_tui.account.provider.settings import VERSION, ProviderSettings, add_account
from aionda_tui.account.serverless import create_profile
from aionda_tui.mail.backends.imap.link import link_of
from tests.support.dovecot import IMAP_PASSWORD, dovecot
from tests.support.mailboxes import PASSWORD, Device
from tests.support.submission import submission_server

BARE = "IMAP4rev1"
"""As `capabilities`: a server with no extension at all."""
_ANY_USER = """
passdb {
  driver = passwd-file
  args = username_format=%%d %s
}
"""
_SETTINGS = """
mail_location = maildir:{root}/home/%n
mail_max_userip_connections = 100
namespace inbox {
  prefix =
}
"""
_numbers = itertools.count(1)
_DOMAIN = "provider.example"


class Provider:
    def __init__(self, imap, smtp, stack):
        self.imap, self.smtp, self.stack = imap, smtp, stack

    def mailbox(self):
        return self.stack.enter_context(Mailbox(self, f"user{next(_numbers)}@{_DOMAIN}"))


class Mailbox(ExitStack):
    """One user's mail at the provider. Closing it closes its clients and devices."""

    def __init__(self, provider, address):
        super().__init__()
        self.provider, self.address = provider, address
        self.maildir = provider.imap.root / "home" / address.partition("@")[0]

    def settings(self, **changed):
        imap, smtp = self.provider.imap, self.provider.smtp
        usual = {
            "version": VERSION,
            "imap_url": f"imaps://127.0.0.1:{imap.tls_port}",
            "smtp_url": smtp.url if smtp else "smtps://127.0.0.1:9",
            "user": self.address,
            "password": IMAP_PASSWORD,
            "ca_certificate": imap.ca_file.read_text(),
        }
        return ProviderSettings(**usual | changed)

    def add_to(self, owner, **changed):
        """As an account of the profile whose session is `owner`."""
        session = add_account(owner, self.address, self.settings(**changed))
        self.callback(link_of(session).hang_up)
        return Device(session, None, None)

    def device(self, directory, **changed):
        """As the only account of a new profile with no server."""
        owner = create_profile(directory, PASSWORD)
        self.callback(owner.close)
        return self.add_to(owner, **changed)

    @cached_property
    def client(self):
        client = self.provider.imap.client(self.address)
        client.normalise_times = False
        self.callback(_hang_up, client)
        return client

    def folders(self):
        listed = self.client.list_folders()
        return sorted(name for flags, _, name in listed if b"\\Noselect" not in flags)

    def put(self, folder, *messages, flags=(), at=None):
        if not self.client.folder_exists(folder):
            self.client.create_folder(folder)
        for raw in messages:
            self.client.append(folder, raw, flags, at)

    def contents(self, folder="INBOX"):
        """By UID: the message and its flags, such as {"Seen"}. The folder stays selected."""
        has_mail = self.client.select_folder(folder)[b"EXISTS"]
        uids = self.client.search() if has_mail else []
        found = self.client.fetch(uids, ["FLAGS", "BODY.PEEK[]"])
        return {
            uid: (one[b"BODY[]"], {flag.decode()[1:] for flag in one[b"FLAGS"]} - {"Recent"})
            for uid, one in sorted(found.items())
        }

    def subjects(self, folder="INBOX"):
        return sorted(_subject(raw) for raw, _ in self.contents(folder).values())

    def uid(self, subject, folder="INBOX"):
        return next(u for u, (raw, _) in self.contents(folder).items() if _subject(raw) == subject)

    def flags(self, subject, folder="INBOX"):
        return self.contents(folder)[self.uid(subject, folder)][1]

    def flag(self, subject, *flags, folder="INBOX"):
        self.client.add_flags([self.uid(subject, folder)], [f"\\{one}" for one in flags])

    def delete(self, subject, folder="INBOX"):
        """Dovecot carries out the commands of extensions that it is told not to offer."""
        self.flag(subject, "Deleted", folder=folder)
        self.client._imap.uid("EXPUNGE", str(self.uid(subject, folder)))

    def renumber(self, folder):
        """As when the server has lost its index. No other client may be connected."""
        _hang_up(self.client)
        del self.client
        directory = self.maildir / ("" if folder == "INBOX" else f".{folder}")
        for pattern in ("dovecot-uidlist", "dovecot.index*"):
            for path in [*directory.glob(pattern), *self.maildir.glob("dovecot.list.index*")]:
                path.unlink(missing_ok=True)

    def move(self, subject, target, folder="INBOX"):
        self.put(target)
        name = self.client._normalise_folder(target)
        assert self.client._imap.uid("MOVE", str(self.uid(subject, folder)), name)[0] == "OK"


def _subject(raw):
    return message_from_bytes(raw)["subject"]


def _hang_up(client):
    with suppress(OSError):
        client.shutdown()


@contextmanager
def provider(*, capabilities="", settings="", smtp=False):
    """Levels of folders are separated by dots. `provider.smtp.received` has what was sent."""
    offered = f"imap_capability = {capabilities}\n" if capabilities else ""
    with ExitStack() as stack:
        domains = Path(stack.enter_context(TemporaryDirectory()), "domains")
        domains.parent.chmod(0o755)
        domains.write_text(f"{_DOMAIN}:{{PLAIN}}{IMAP_PASSWORD}\n")
        any_user = _ANY_USER % domains
        imap = stack.enter_context(dovecot(any_user + _SETTINGS + offered + settings))
        relay = smtp and stack.enter_context(submission_server(imap.root, settings=any_user))
        yield Provider(imap, relay or None, stack)
