"""Sending a changed contact or event on at once.

Every round of mail syncs vault items too. If this fails the change stays queued, and the next such
round sends it or says why not.
"""

from contextlib import suppress

from aionda_tui.account.items import sync_items
from aionda_tui.account.session import Session
from aionda_tui.base.errors import AiondaError
from aionda_tui.sync.events import Listener
from aionda_tui.sync.job import Job
from aionda_tui.sync.loop import UNTIL_POKED, Loop


class ItemsJob(Job):
    def __init__(self, session: Session, report: Listener) -> None:
        super().__init__(session, report)
        self._session = session
        self._loop = Loop("items-sync", self._sync, lambda _: None, self._crashed)
        self._loops = [self._loop]

    def poke(self) -> None:
        """An item has changed. The first poke starts the job."""
        self._loop.poke()
        self.start()

    def _sync(self) -> float:
        with suppress(AiondaError, OSError):
            sync_items(self._session)
        return UNTIL_POKED
