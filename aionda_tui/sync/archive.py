"""Hearing that a company's archive has changed. It is read from the server, so nothing is stored."""

from aionda_tui.account.session import Session
from aionda_tui.sync.events import ArchiveChanged, Listener
from aionda_tui.sync.job import Job


class ArchiveJob(Job):
    def __init__(self, session: Session, report: Listener) -> None:
        super().__init__(session, report)
        self._events = session.events

    def start(self) -> None:
        if not self.is_started:
            super().start()
            self._until_stopped(self._events.subscribe("archive", self._pushed).stop)

    def _pushed(self, _event: str) -> None:
        self._report(ArchiveChanged(self.account))
