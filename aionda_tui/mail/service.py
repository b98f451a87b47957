"""Mail for one account: the parts, wired together."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.session import Session
from aionda_tui.base.errors import AiondaError, DecryptionError, InputError
from aionda_tui.mail.backends.choice import backend_for
from aionda_tui.mail.compose.draft import Draft, reply
from aionda_tui.mail.compose.drafts import Drafts
from aionda_tui.mail.compose.outbox import Outbox
from aionda_tui.mail.compose.senders import Senders
from aionda_tui.mail.model import Condition, NewMail, Summary
from aionda_tui.mail.store.arrivals import Arrivals
from aionda_tui.mail.store.library import Library
from aionda_tui.mail.store.organise import Organiser
from aionda_tui.mail.store.reindex import Reindexer
from aionda_tui.mail.store.schema import MIGRATIONS
from aionda_tui.mail.store.written_to import read_sent_mail
from aionda_tui.mail.sync.engine import MailSync, OnStep, SyncReport
from aionda_tui.mime.addresses import parse_typed_addresses
from aionda_tui.mime.compose import Parcel
from aionda_tui.mime.message import Attachment, Message, parse_message
from aionda_tui.pgp.detect import may_be_protected
from aionda_tui.pgp.model import Protection

if TYPE_CHECKING:
    from aionda_tui.mail.rules.muting import Mutes
    from aionda_tui.mail.rules.snoozing import Snoozes
    from aionda_tui.pgp.incoming import Opener
    from aionda_tui.pgp.keyring import Keyring


class Mail:
    def __init__(self, session: Session) -> None:
        session.profile.require(Capability.MAIL)
        store = session.store
        store.migrate("mail", MIGRATIONS)
        self.session = session
        self.account = session.profile.address
        self.backend = backend_for(session)
        self.senders = Senders(session, lambda: self.backend.aliases)
        self.library = Library(store, self.account)
        self.organiser = Organiser(store)
        self.drafts = Drafts(store, self.senders.sender)
        self.outbox = Outbox(store, self.backend, self.senders.sender, self._protect)
        self.sync = MailSync(store, self.backend)
        self.on_arrived: Callable[[list[NewMail]], object] = lambda _: None
        """Told during `exchange` of new unread mail, once rules have filed it."""

    def can(self, capability: Capability) -> bool:
        return capability in self.backend.capabilities

    def require(self, capability: Capability) -> None:
        if not self.can(capability):
            raise InputError("This account's mail service cannot do that.")

    def exchange(
        self, on_step: OnStep = lambda _: None, *, thorough: bool = False, bodies: int | None = None
    ) -> SyncReport:
        """Send what waits in the outbox, sync, complete up to `bodies` previews, and apply rules.

        `thorough` is for when the user asks: it retries all unsent mail, and compares everything.
        """
        from aionda_tui.account.items import sync_items
        from aionda_tui.mail.rules.filing import Filing

        store, filing = self.session.store, Filing(self, self.on_arrived)
        report, reindexer, arrivals = SyncReport(), Reindexer(store), Arrivals(store)
        arrivals.before_sync()
        try:
            report.run_collecting_errors(lambda: self.outbox.flush(now=thorough))
            self.sync.run(on_step, report, thorough=thorough)
        except AiondaError:
            filing.wake_offline()
            raise
        arrivals.after_sync()
        has_items = report.run_collecting_errors(
            lambda: report.problems.extend(sync_items(self.session))
        )
        self.sync.fill(report, on_step, bodies)
        filed = filing.run(items_are_current=has_items and self.session is self.session.owner)
        report.problems += filter(None, [filed.problem])
        if filed.has_changes:
            report.run_collecting_errors(lambda: report.problems.extend(self.sync.push()))
        # A command that waits for this round does one batch of it.
        reindexer.run(lambda: on_step(report), to_the_end=bodies is None or self.sync.beside_ui)
        if self.sync.beside_ui:  # Only a composer needs it.
            read_sent_mail(store, lambda: on_step(report), to_the_end=True)
        return report

    @cached_property
    def mutes(self) -> "Mutes":
        from aionda_tui.mail.rules.muting import Mutes

        return Mutes(self)

    @cached_property
    def snoozes(self) -> "Snoozes":
        from aionda_tui.mail.rules.snoozing import Snoozes

        return Snoozes(self)

    @cached_property
    def keyring(self) -> "Keyring":
        from aionda_tui.pgp.keyring import Keyring

        return Keyring(self.session.owner)

    @cached_property
    def opener(self) -> "Opener":
        from aionda_tui.pgp.incoming import Opener

        return Opener(self.keyring, has_originals=self.can(Capability.FETCH_ORIGINALS))

    def read(
        self,
        message_id: str,
        *,
        prefer_html: bool = False,
        part_only: bool = False,
        wait: bool = True,
    ) -> Message:
        """Decrypted and verified. Of a partly protected message, `part_only` gives just that part.

        Unless it may `wait`, it raises NotYetError in place of decrypting.
        """
        raw = self.library.raw(message_id)
        message = parse_message(raw, prefer_html=prefer_html)
        if not may_be_protected(message):
            return message
        return self.opener.open(
            raw, message, prefer_html=prefer_html, part_only=part_only, wait=wait
        )

    def begin(
        self, message_id: str = "", *, to_all: bool = False, to_list: bool = False, sender: str = ""
    ) -> Draft:
        """A new message from `sender`, or a reply from the address that was written to.

        `to_list` raises InputError if the message names no list to write to.
        """
        if not message_id:
            return Draft(sender=sender, text=self.senders.sign_off(sender, replying=False))
        summary, message = self.library.find(message_id), self.read(message_id)
        me = self.senders.answering(summary, message)
        draft = reply(message, message_id, me, to_all=to_all, to_list=to_list)
        draft.sender = me.address
        self.senders.conceal(draft, summary)
        draft.text = self.senders.sign_off(me.address, replying=True) + draft.text
        return draft

    def begin_forward(
        self, *ids: str, attached: bool = False, part_only: bool = False, sender: str = ""
    ) -> Draft:
        """One draft that passes on all these messages: inline, or `attached` byte for byte.

        Inline, their HTML version and its pictures go along. Until it is sent, that version is
        the draft's file `forwarded.html`. It is from `sender`, or where the first one came to.
        """
        from aionda_tui.mail.compose import forwarding
        from aionda_tui.mime.html_version import html_version

        raw = self.library.raw
        if attached:
            draft = forwarding.attached([(self.whole(one), raw(one)) for one in ids])
        else:
            read = {one: self.read(one, part_only=part_only) for one in ids}
            # Around a protected part, the stored bytes have more than was asked for.
            draft = forwarding.inline(
                [(m, m.html if part_only else html_version(raw(one), m)) for one, m in read.items()]
            )
        draft.sender = sender or self.came_to(ids[0])
        self.senders.conceal(draft, self.library.find(ids[0]))
        if not self.can(Capability.SEND_ORIGINALS):
            draft.forwarded_html = None  # So it goes as the file that it is.
        draft.text = self.senders.sign_off(draft.sender, replying=False) + draft.text
        return draft

    def redirect(self, ids: Sequence[str], to: str) -> list[str]:
        """Queue each message, as it is and from its author, for the addresses typed in `to`.

        Returns their ids in the outbox. It needs Capability.REDIRECT.
        """
        from aionda_tui.mail.compose.forwarding import redirected

        if not self.can(Capability.REDIRECT):
            raise InputError("Only an IMAP account can redirect. Forward it as an attachment.")
        people = parse_typed_addresses(to)
        envelope, queued = [one.address for one in people], []
        with self.session.store.transaction():
            for one in ids:
                sender = self.senders.sender(self.came_to(self.whole(one).id))
                raw = redirected(self.library.raw(one), sender, people)
                queued.append(self.outbox.submit_raw(raw, parcels=[Parcel(envelope, raw)]))
        return queued

    def whole(self, message_id: str) -> Summary:
        """Its row. Raises unless all of the message is here and can be read."""
        summary = self.library.find(message_id)
        if summary.condition is Condition.DAMAGED:
            raise DecryptionError("This message could not be decrypted.")
        if summary.condition is Condition.PREVIEW:
            raise InputError("This message is not fully downloaded yet.")
        return summary

    def came_to(self, message_id: str) -> str:
        """The user's address to write from, for anything that a message leads to."""
        summary, message = self.library.find(message_id), self.library.message(message_id)
        return self.senders.answering(summary, message, forwarding=True).address

    def warnings_on(self, draft: Draft) -> list[str]:
        """What the user should know before it goes out."""
        from aionda_tui.mail.compose.reminder import forgotten_attachment

        found = [self.senders.exposure(draft), forgotten_attachment(draft)]
        if draft.protection is not Protection.NONE and self.senders.is_disposable(draft.sender):
            key = self.keyring.own(self.senders.sender(draft.sender).address)
            if key and self.senders.main.lower() in key.addresses:
                found.append(
                    "Its OpenPGP key is also that of your main address, which links the two."
                )
        mark = draft.forwarded_html
        if mark and not mark.matches(draft.text) and any(map(mark.is_its_file, draft.attachments)):
            found.append("You changed the forwarded text, so its HTML version is left out.")
        if draft.headers and not self.can(Capability.SEND_ORIGINALS):
            found.append("This account's mail service leaves out the headers that you added.")
        return list(filter(None, found))

    def public_key_file(self, address: str) -> Attachment:
        """The user's key for that address, naming no other."""
        from aionda_tui.pgp.importing import armoured
        from aionda_tui.pgp.outgoing import signing_key

        key = signing_key(self.keyring, address)
        name = f"{key.fingerprint[-16:].upper()}.asc"
        return Attachment(name, "application/pgp-keys", armoured(key, address=address).encode())

    def _protect(self, raw: bytes, protection: Protection) -> tuple[bytes, list[Parcel]]:
        from aionda_tui.pgp.outgoing import protect

        self.require_openpgp()
        return protect(self.keyring, raw, protection)

    def require_openpgp(self) -> None:
        if not self.can(Capability.SEND_ORIGINALS):
            raise InputError(
                "The hosted service builds each message itself, so it cannot carry OpenPGP."
                " Nothing was sent."
            )
