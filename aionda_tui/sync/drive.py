"""Keeping a Drive's listing up to date, for as long as someone looks at it."""

import time
from collections.abc import Callable

from aionda_tui.drive.service import Drive
from aionda_tui.sync.events import DriveListed, Listener
from aionda_tui.sync.job import Job
from aionda_tui.sync.loop import UNTIL_POKED, Failure, Loop

_REST = 0.2  # Between listings. A folder's upload sends an event for each file.
_REST_WHILE_BUSY = 2


class DriveJob(Job):
    def __init__(self, drive: Drive, report: Listener, is_busy: Callable[[], bool]) -> None:
        """`is_busy` says whether this process is moving files, which listings would slow down."""
        super().__init__(drive.session, report)
        self._drive = drive
        self._is_busy = is_busy
        self._rest_until = 0.0
        self._loop = Loop("drive-sync", self._list, self._after_round, self._crashed)
        self._loops = [self._loop]

    def start(self) -> None:
        if not self.is_started:
            events = self._drive.session.events
            self._until_stopped(events.subscribe("drive", lambda _: self._loop.poke()).stop)
            super().start()

    def _list(self) -> float:
        if not self._loop.stopping.wait(max(0, self._rest_until - time.monotonic())):
            self._drive.refresh()
        return UNTIL_POKED

    def _after_round(self, failure: Failure | None) -> None:
        self._rest_until = time.monotonic() + (_REST_WHILE_BUSY if self._is_busy() else _REST)
        self._report(DriveListed(self.account, *failure or ("", False)))
