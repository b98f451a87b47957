"""The pane's calls to the server. Each runs on a thread, and the list then shows what it did."""

from collections.abc import Callable
from typing import TypeVar

from textual.widget import Widget

from aionda_tui.drive.service import Drive
from aionda_tui.ui.drive.work import offering_to_pin
from aionda_tui.ui.notices import say
from aionda_tui.ui.work import in_background

T = TypeVar("T")


class ServerCalls:
    def __init__(self, pane: Widget, drive: Drive, reload: Callable[[], object]) -> None:
        self._pane = pane
        self._reload = reload
        self._otherwise = offering_to_pin(pane, drive)

    def run(
        self,
        work: Callable[[], T],
        then: Callable[[T], object],
        *,
        afterwards: Callable[[], object] | None = None,
        delays_lock: bool = False,
    ) -> None:
        def finish(result: T) -> None:
            self._reload()
            then(result)

        in_background(
            self._pane,
            work,
            finish,
            otherwise=self._otherwise,
            afterwards=afterwards,
            delays_lock=delays_lock,
        )

    def change(self, work: Callable[[], object], done: str, *, delays_lock: bool = False) -> None:
        """`done` is what to say when it has succeeded."""
        self.run(work, lambda _: say(self._pane, done, "good"), delays_lock=delays_lock)
