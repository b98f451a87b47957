"""Mail for one unlocked profile: the parts, wired together."""

from aionda_tui.account.session import Session
from aionda_tui.base.errors import InputError
from aionda_tui.mail.backend import Capability, MailBackend
from aionda_tui.mail.draft import Draft, reply
from aionda_tui.mail.drafts import Drafts
from aionda_tui.mail.library import Library
from aionda_tui.mail.organise import Organiser
from aionda_tui.mail.outbox import Outbox
from aionda_tui.mail.reference_backend import ReferenceBackend
from aionda_tui.mail.schema import MIGRATIONS
from aionda_tui.mail.senders import Senders
from aionda_tui.mail.sync import MailSync, OnStep, SyncReport
from aionda_tui.mime.compose import Parcel
from aionda_tui.pgp.model import Protection


class Mail:
    def __init__(self, session: Session) -> None:
        store = session.store
        store.migrate("mail", MIGRATIONS)
        self.session = session
        self.backend = _backend_for(session)
        self.senders = Senders(session, self.backend.aliases)
        self.library = Library(store)
        self.organiser = Organiser(store)
        self.drafts = Drafts(store, self.senders.sender)
        self.outbox = Outbox(store, self.backend, self.senders.sender, self._protect)
        self.sync = MailSync(store, self.backend)

    def can(self, capability: Capability) -> bool:
        return capability in self.backend.capabilities

    def require(self, capability: Capability) -> None:
        if not self.can(capability):
            raise InputError("This account's mail service cannot do that.")

    def exchange(
        self, on_step: OnStep = lambda _: None, *, thorough: bool = False, bodies: int | None = None
    ) -> SyncReport:
        """Send what waits in the outbox, sync, and complete up to `bodies` previews.

        `thorough` is for when the user asks: it retries all unsent mail, and compares everything.
        """
        from aionda_tui.account.items import sync_items

        report = SyncReport()
        report.despite(lambda: self.outbox.flush(now=thorough))
        self.sync.run(on_step, report, thorough=thorough)
        report.despite(lambda: report.problems.extend(sync_items(self.session)))
        self.sync.fill(report, on_step, bodies)
        return report

    def begin(self, message_id: str = "", *, to_all: bool = False) -> Draft:
        """A new message, or a reply from the address that was written to. Both are signed."""
        if not message_id:
            return Draft(text=self.senders.sign_off(replying=False))
        message = self.library.message(message_id)
        me = self.senders.addressed([*message.to, *message.cc, message.sender])
        draft = reply(message, message_id, me, to_all=to_all)
        draft.sender, draft.text = me.address, self.senders.sign_off(replying=True) + draft.text
        return draft

    def _protect(self, raw: bytes, protection: Protection) -> tuple[bytes, list[Parcel]]:  # noqa: ARG002
        raise InputError("There is no OpenPGP key to send this with.")


def _backend_for(session: Session) -> MailBackend:
    if session.profile.hosted:
        from aionda_tui.mail.hosted.backend import HostedBackend

        return HostedBackend(session)
    return ReferenceBackend(session)
