"""An IMAP account at a Dovecot on loopback, beside mbsync and notmuch."""

import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from aionda_tui.account.provider.settings import add_account
from aionda_tui.account.serverless import create_profile
from tests.support.commands import BIN, Aionda
from tests.support.dovecot import IMAP_PASSWORD
from tests.support.imap_accounts import BARE, Mailbox, provider
from tests.support.imap_proxy import ImapProxy
from tests.support.mailboxes import PASSWORD, message
from tools.bench import mailbox, peers
from tools.bench.figures import Figure, Yardstick, seconds
from tools.bench.processes import cost_of
from tools.bench.terminal import Program
from tools.bench.workspace import Workspace

_FOLDERS, _ROUND_TRIP = 50, 0.1
_MBSYNC = """
IMAPAccount bench
Host 127.0.0.1
Port {port}
User {user}
PassCmd "cat {root}/password"
SSLType IMAPS
CertificateFile {certificate}

IMAPStore far
Account bench

MaildirStore near
Path {root}/mail/
Inbox {root}/mail/INBOX

Channel bench
Far :far:
Near :near:
Patterns INBOX
Create Near
SyncState *
"""


class ImapWorkspace(ExitStack):
    """The workspace's mailbox as an inbox. Dovecot has indexed it, as a provider would have."""

    def __init__(self, space: Workspace) -> None:
        super().__init__()
        self._space, self._root = space, space.root / "imap"
        shutil.rmtree(self._root, ignore_errors=True)
        self._root.mkdir()
        self.callback(shutil.rmtree, self._root)
        self._box: Mailbox = self.enter_context(provider()).mailbox()
        shutil.copytree(space.maildir, self._box.maildir)
        home = self._box.maildir.parent.stat()
        for path in (self._box.maildir, *self._box.maildir.rglob("*")):
            os.chown(path, home.st_uid, home.st_gid)
        self._box.client.select_folder("INBOX")
        self._box.client.search(["LARGER", 1, "SINCE", "01-Jan-1990"])

    def new_device(self) -> Program:
        """A profile that has the account and has never synced."""
        shutil.rmtree(home := self._root / "home", ignore_errors=True)
        home.mkdir(mode=0o700)
        with closing(create_profile(home / "profiles" / "default", PASSWORD)) as owner:
            add_account(owner, self._box.address, self._box.settings())
        return Program("aionda", [BIN / "aionda"], Aionda(home).env)

    def first_sync(self, *, alone: bool) -> Iterator[Figure]:
        count = self._space.count
        beside = [] if alone else [Yardstick("mbsync, then notmuch", count / self._peers_seconds())]
        _, command, env = self.new_device()
        cost = cost_of([*command, "sync"], env)
        self._space.check_complete(Path(env["AIONDA_HOME"]))
        least = None if alone else 4
        yield Figure("IMAP first sync: rate", count / cost.seconds, "/s", beside, least=least)
        yield Figure("IMAP first sync: client CPU a message", cost.cpu_seconds / count * 1e6, "µs")
        yield Figure("IMAP first sync: peak memory", cost.peak_megabytes, "MB", most=300)

    def _peers_seconds(self) -> float:
        if not shutil.which("mbsync"):
            raise SystemExit("This row needs mbsync. On Debian: apt install isync")
        root, imap = self._root, self._box.provider.imap
        (root / "mail").mkdir()
        (root / "password").write_text(IMAP_PASSWORD)
        where = {"port": imap.tls_port, "certificate": imap.ca_file, "root": root}
        (root / "mbsyncrc").write_text(_MBSYNC.format(user=self._box.address, **where))
        _, notmuch, env = peers.notmuch(root)
        (root / "notmuch" / "index").mkdir()
        taken = cost_of(["mbsync", "-q", "-c", root / "mbsyncrc", "bench"], env).seconds
        taken += cost_of([*notmuch, "new", "--quiet"], env).seconds
        if mailbox.count_messages(root / "mail" / "INBOX") != self._space.count:
            raise SystemExit("mbsync has not fetched every message.")
        return taken


def nothing_new(root: Path, repeats: int) -> Iterator[Figure]:
    """On an open connection, and as thorough as when the user asks for it."""
    for name, capabilities in (("", ""), (", no extensions", BARE)):
        shutil.rmtree(profile := root / "imap-folders", ignore_errors=True)
        with provider(capabilities=capabilities) as at, ImapProxy(at.imap.port) as proxy:
            box = at.mailbox()
            for folder in ("INBOX", *(f"Folder {number}" for number in range(1, _FOLDERS))):
                box.put(folder, *(message() for _ in range(5)))
            mail = box.device(profile, imap_url=proxy.url)
            mail.exchange()
            proxy.delay = _ROUND_TRIP
            taken = seconds(lambda mail=mail: mail.exchange(thorough=True), repeats)
        note = f"{_FOLDERS} folders, {_ROUND_TRIP * 1000:.0f} ms round trip"
        yield Figure(f"IMAP sync with nothing new{name}", taken * 1000, "ms", most=1000, note=note)
