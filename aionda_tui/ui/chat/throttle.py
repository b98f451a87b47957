"""Keeping the keys alive while messages flood in."""

import time
from collections.abc import Callable

from textual.widget import Widget

_REST = 3  # Times as long as the work took. That much is left for keys and paint.
_SHORT_REST = 0.02


class Throttle:
    """Work is done at once, unless it was slow just now. Then all requests wait for one run."""

    def __init__(self, widget: Widget, work: Callable[[], object]) -> None:
        self._widget = widget
        self._work = work
        self._is_resting = False
        self._is_wanted = False

    def request(self) -> None:
        self._is_wanted = self._is_resting
        if self._is_resting:
            return
        started = time.monotonic()
        self._work()
        if (rest := _REST * (time.monotonic() - started)) > _SHORT_REST:
            self._is_resting = True
            self._widget.set_timer(rest, self._wake)

    def _wake(self) -> None:
        self._is_resting = False
        if self._is_wanted:
            self.request()
