"""Long checks, one at a time, and the verdict on the server's chain with the blocks that show it."""

import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from textual.widget import Widget

from aionda_tui.archive.reading import Item, Reader
from aionda_tui.archive.verdict import Report
from aionda_tui.base.errors import AiondaError, describe_error
from aionda_tui.ui.archive.access import Access
from aionda_tui.ui.archive.chain import Shown
from aionda_tui.ui.archive.pages import local
from aionda_tui.ui.archive.views import Views
from aionda_tui.ui.work import in_background

T = TypeVar("T")
_WINDOW = 50  # Blocks whose metadata is fetched at once.
_PROGRESS_INTERVAL = 0.1


class Verifying:
    def __init__(
        self, pane: Widget, access: Access, views: Views, on_verdict: Callable[[], None]
    ) -> None:
        self._pane = pane
        self._access = access
        self._views = views
        self._chain = views.chain
        self._on_verdict = on_verdict
        self._live: Shown | None = None
        self._windows: set[int] = set()
        self._next_progress = 0.0

    @property
    def live(self) -> Shown | None:
        """The verdict on the server's chain, also while a copy is shown."""
        return self._live

    @property
    def is_intact(self) -> bool:
        return bool(self._live and self._live.report.valid)

    @property
    def is_idle(self) -> bool:
        return self._chain.progress is None

    def forget_verdict(self) -> None:
        self._live = None

    # Any long check.

    def check(
        self, work: Callable[[], T], then: Callable[[T], object], *, of_server: bool = False
    ) -> None:
        """The chain's view shows how far it is, and the idle lock waits for it.

        If a check of the server does not get to its end, an earlier "intact" no longer stands.
        """
        chain, before = self._chain, self._views.front

        def finished(result: T) -> None:
            chain.progress = None
            then(result)

        def failed(error: AiondaError | OSError) -> None:
            chain.progress, chain.problem = None, f"Not verified. {describe_error(error)}"
            if of_server and self.is_intact:
                self.forget_verdict()
                chain.show(None)
            self._views.bring(before)
            raise error

        if self.is_idle:
            chain.progress = ("", 0, 0)
            self._views.bring(chain)
            in_background(
                self._pane,
                work,
                finished,
                otherwise=failed,
                afterwards=self._views.redraw,
                delays_lock=True,
            )

    def report_progress(self, what: str, done: int, total: int) -> None:
        """From the check's thread."""
        if time.monotonic() >= self._next_progress:
            self._next_progress = time.monotonic() + _PROGRESS_INTERVAL
            self._pane.call_later(self._show_progress, (what, done, total))

    def _show_progress(self, progress: tuple[str, int, int]) -> None:
        if not self.is_idle:
            self._chain.progress = progress
            self._chain.redraw()

    # The server's chain.

    def verify(self, *, full: bool) -> None:
        work = partial(self._access.opened.verify, full=full, on_progress=self.report_progress)
        self.check(work, self.show_report, of_server=True)

    def show_report(self, report: Report) -> None:
        checkpoint = self._access.opened.memory.checkpoint
        note = f"Checked in full at {time.strftime('%H:%M')}, with {report.audit_entries:,} audit entries."
        if report.resumed_from is not None and checkpoint:
            note = (
                f"Checked from the last verified head, block {report.resumed_from}."
                f" In full: {local(checkpoint.full_check_at)}."
            )
        self._live = Shown.of(report, note if report.valid else "")
        self._windows, self._chain.fetched = set(), set()
        self._chain.show(self._live)
        self._on_verdict()

    def fetch_blocks(self, numbers: range) -> None:
        live, archive, fetched = self._live, self._access.archive, self._chain.fetched
        if live is None or archive is None:
            return

        def arrived(window: range, items: list[Item]) -> None:
            live.items |= {one.number: one for one in items}
            fetched.update(window)
            if live is self._live and live.is_doubtful(window):
                self.verify(full=True)

        def failed(first: int, error: AiondaError | OSError) -> None:
            self._windows.discard(first)
            raise error

        for first in {number - number % _WINDOW for number in numbers} - self._windows:
            self._windows.add(first)
            in_background(
                self._pane,
                partial(Reader(archive).window, first, first + _WINDOW),
                partial(arrived, range(first, first + _WINDOW)),
                otherwise=partial(failed, first),
                afterwards=self._views.redraw,
            )
