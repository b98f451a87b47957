"""When the app locks by itself."""

import time
from typing import Protocol

from aionda_tui.ui.work import is_lock_delayed

_CHECK_INTERVAL = 5.0


class Lockable(Protocol):
    @property
    def offers_lock(self) -> bool: ...
    def lock(self) -> None: ...


class IdleClock:
    """By the wall clock, so that time asleep counts."""

    def __init__(self, seconds: float) -> None:
        """0 for never."""
        self._seconds = seconds
        self.check_interval = min(_CHECK_INTERVAL, seconds)
        self._last_input = time.time()

    def restart(self) -> None:
        self._last_input = time.time()

    @property
    def is_due(self) -> bool:
        return 0 < self._seconds <= time.time() - self._last_input and not is_lock_delayed()
