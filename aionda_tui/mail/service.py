"""Mail for one unlocked profile: the parts, wired together."""

from collections.abc import Callable

from aionda_tui.account.session import Session
from aionda_tui.base.errors import InputError
from aionda_tui.mail.backend import Capability, MailBackend
from aionda_tui.mail.drafts import Drafts
from aionda_tui.mail.library import Library
from aionda_tui.mail.organise import Organiser
from aionda_tui.mail.outbox import Outbox
from aionda_tui.mail.reference_backend import ReferenceBackend
from aionda_tui.mail.schema import MIGRATIONS
from aionda_tui.mail.sync import MailSync, SyncReport


class Mail:
    def __init__(self, session: Session, backend: MailBackend | None = None) -> None:
        store = session.store
        store.migrate("mail", MIGRATIONS)
        self.session = session
        self.backend: MailBackend = backend or ReferenceBackend(session)
        self.library = Library(store)
        self.organiser = Organiser(store)
        self.drafts = Drafts(store, lambda: session.identity)
        self.outbox = Outbox(store, self.backend, lambda: session.identity)
        self.sync = MailSync(store, self.backend)

    def can(self, capability: Capability) -> bool:
        return capability in self.backend.capabilities

    def require(self, capability: Capability) -> None:
        if not self.can(capability):
            raise InputError("This account's mail service cannot do that.")

    def exchange(
        self, on_step: Callable[[SyncReport], None] = lambda _: None, *, retry_now: bool = False
    ) -> SyncReport:
        """Send what waits in the outbox, then sync."""
        report = SyncReport()
        report.despite(lambda: self.outbox.flush(now=retry_now))
        return self.sync.run(on_step, report)
