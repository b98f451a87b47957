"""Staying within the hosted service's calls a minute, over all the processes of a profile."""

import time
from array import array
from collections.abc import Callable
from pathlib import Path

from aionda_tui.base import limits
from aionda_tui.base.files import exclusive_lock


class CallBudget:
    """The file holds only times: when a pause ends, then the last minute's calls."""

    def __init__(self, path: Path, clock: Callable[[], float] = time.time) -> None:
        self._path = path
        self._clock = clock

    def take(self, *, background: bool) -> float:
        """Count a call and return 0, or return the seconds to wait. The background leaves a reserve."""
        allowed = limits.HOSTED_BACKGROUND_CALLS if background else limits.HOSTED_CALLS
        with exclusive_lock(self._path):
            now, (paused_until, calls) = self._clock(), self._load()
            wait = (
                max(paused_until, calls[-allowed] + limits.MINUTE if len(calls) >= allowed else 0)
                - now
            )
            if wait <= 0:
                self._save(paused_until, [*calls, now])
            return max(wait, 0)

    def pause(self, seconds: float) -> None:
        with exclusive_lock(self._path):
            self._save(self._clock() + seconds, self._load()[1])

    def _load(self) -> tuple[float, list[float]]:
        data, now = self._path.read_bytes(), self._clock()
        paused_until, *calls = array("d", data[: len(data) // 8 * 8]) or [0.0]
        # Times ahead of the clock are from before it was set back.
        return paused_until if paused_until <= now + limits.DAY else 0, [
            one for one in calls if now - limits.MINUTE < one <= now
        ]

    def _save(self, paused_until: float, calls: list[float]) -> None:
        self._path.write_bytes(array("d", [paused_until, *calls]).tobytes())
