"""Transfers run one after another, in the order in which they were asked for."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from textual.widget import Widget

from aionda_tui.drive.progress import CancelledError, Progress
from aionda_tui.drive.tree import Entry
from aionda_tui.ui.drive.server_calls import ServerCalls
from aionda_tui.ui.drive.view import DriveView
from aionda_tui.ui.notices import HintsChanged, Noticed

_Outcome = tuple[Entry | None, Noticed]


@dataclass(eq=False, repr=False)
class Transfer:
    arrow: str
    progress: Progress
    work: Callable[[Progress], Entry | None]
    """May give the entry for the cursor to go to."""
    report: Callable[[Progress], str]
    ended: threading.Event = field(default_factory=threading.Event)

    def run_after(self, other: "Transfer | None") -> _Outcome:
        try:
            if other:
                other.ended.wait()
            self.progress.advance(0)  # It may have been cancelled while it waited.
            entry = self.work(self.progress)
        except CancelledError:
            return None, Noticed("Cancelled.")
        finally:
            self.ended.set()
        words = [self.report(self.progress), *self.progress.notes[:2]]
        return entry, Noticed(" ".join(words), "good")


class TransferQueue:
    def __init__(self, pane: Widget, view: DriveView, calls: ServerCalls) -> None:
        self._pane = pane
        self._view = view
        self._calls = calls
        self._transfers: list[Transfer] = []

    @property
    def is_busy(self) -> bool:
        """From any thread."""
        return bool(self._transfers)

    def add(self, transfer: Transfer) -> None:
        """It waits for its turn on its own thread, so the idle lock finds no gap between two."""
        before = self._transfers[-1] if self._transfers else None
        files = self._view.files
        began_on = files.current

        def finish(outcome: _Outcome) -> None:
            entry, notice = outcome
            # A transfer that took a while must not pull the cursor from under the user's hands.
            if entry and began_on and files.current and files.current.id == began_on.id:
                self._view.reload(entry)
            self._pane.post_message(notice)

        def remove() -> None:
            self._transfers.remove(transfer)
            self._show()

        self._transfers.append(transfer)
        self._show()
        self._calls.run(
            lambda: transfer.run_after(before), finish, afterwards=remove, delays_lock=True
        )

    def cancel_current(self) -> None:
        self._transfers[0].progress.cancelled = True

    def drop_waiting(self) -> None:
        for transfer in self._transfers[1:]:
            transfer.progress.cancelled = True

    def _show(self) -> None:
        bar = self._view.columns.transfer_bar
        if self._transfers:
            current, *waiting = self._transfers
            bar.follow(current.arrow, current.progress, len(waiting))
        else:
            bar.hide()
        self._pane.post_message(HintsChanged())
