"""The one place that runs sync, for any number of accounts, with or without a screen.

    with Runner(print_event) as runner:
        runner.start(session)
        ...

Each feature of each account is a job with threads of its own, so a slow or failing one holds up no
other. A job's module is imported when it is first needed.
"""

import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Self, TypeVar

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.session import Session
from aionda_tui.base.errors import AiondaError
from aionda_tui.sync.events import Listener
from aionda_tui.sync.job import Job
from aionda_tui.sync.together import side_by_side

if TYPE_CHECKING:
    from aionda_tui.chat.service import Chat
    from aionda_tui.drive.service import Drive
    from aionda_tui.mail.service import Mail
    from aionda_tui.sync.archive import ArchiveJob
    from aionda_tui.sync.chat import ChatJob
    from aionda_tui.sync.drive import DriveJob
    from aionda_tui.sync.items import ItemsJob
    from aionda_tui.sync.mail import MailJob

J = TypeVar("J", bound=Job)
_PATIENCE = 1.5


class Runner:
    def __init__(
        self, listener: Listener, keys_are_coming: Callable[[], bool] | None = None
    ) -> None:
        """With `keys_are_coming` there is a screen, and sync commits in small steps while it is used."""
        self._listener = listener
        self._keys_are_coming = keys_are_coming
        self._jobs: list[Job] = []

    # A whole profile.

    def start(self, session: Session) -> None:
        """Keep all that its accounts store on this device up to date, until `stop`."""
        from aionda_tui.mail.mailboxes import Mailboxes

        for mail in Mailboxes(session):
            self.mail(mail).start()
        if chat := _chat_of(session):
            self.chat(chat).start()

    def run_once(self, accounts: "Sequence[Mail]") -> dict[str, AiondaError | OSError]:
        """Bring these up to date side by side, and retry all that has not been sent.

        Returns what stopped an account, by its address.
        """

        def run(mail: "Mail") -> None:
            self.mail(mail).run_once(thorough=True)
            if chat := _chat_of(mail.session):
                self.chat(chat).run_once()

        return side_by_side(accounts, run)

    # One feature, for a caller that also reads and changes it. The caller starts the job.

    def mail(self, mail: "Mail") -> "MailJob":
        from aionda_tui.sync.mail import MailJob

        return self._own(MailJob(mail, self._listener, self._keys_are_coming))

    def chat(self, chat: "Chat") -> "ChatJob":
        from aionda_tui.sync.chat import ChatJob

        return self._own(ChatJob(chat, self._listener))

    def drive(self, drive: "Drive", is_busy: Callable[[], bool] = lambda: False) -> "DriveJob":
        from aionda_tui.sync.drive import DriveJob

        return self._own(DriveJob(drive, self._listener, is_busy))

    def archive(self, session: Session) -> "ArchiveJob":
        from aionda_tui.sync.archive import ArchiveJob

        return self._own(ArchiveJob(session, self._listener))

    def items(self, session: Session) -> "ItemsJob":
        from aionda_tui.sync.items import ItemsJob

        return self._own(ItemsJob(session, self._listener))

    def _own(self, job: J) -> J:
        self._jobs.append(job)
        return job

    def stop(self, account: str | None = None) -> None:
        """All accounts, or one. What is queued gets a moment to go out, and is on disk anyway."""
        ending = [job for job in self._jobs if account in (None, job.account)]
        self._jobs = [job for job in self._jobs if job not in ending]
        deadline = time.monotonic() + _PATIENCE
        for job in ending:
            job.stop()
        for job in ending:
            job.wait_for_last_steps(lambda: max(0, deadline - time.monotonic()))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.stop()


def _chat_of(session: Session) -> "Chat | None":
    if not session.profile.can(Capability.CHAT):
        return None
    from aionda_tui.chat.service import Chat

    return Chat(session)
