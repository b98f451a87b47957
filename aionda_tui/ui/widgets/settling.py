"""Putting work off until the keys have paused."""

from collections.abc import Callable

from textual.timer import Timer
from textual.widget import Widget

SETTLE = 0.04


class Settling:
    """Of all that is put off, only the latest runs, after so many seconds without another."""

    def __init__(self, widget: Widget, seconds: float = SETTLE) -> None:
        self._widget = widget
        self._seconds = seconds
        self._timer: Timer | None = None

    def then(self, work: Callable[[], object]) -> None:
        if self._timer:
            self._timer.stop()
        self._timer = self._widget.set_timer(self._seconds, work)
