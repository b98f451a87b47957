"""The line of progress under the list."""

from rich.segment import Segment
from textual.timer import Timer

from aionda_tui.base.text import clean_line, human_size
from aionda_tui.drive.progress import Progress
from aionda_tui.ui.drive.rendering import gauge
from aionda_tui.ui.widgets.cells import Line, spread
from aionda_tui.ui.widgets.lines import Drawn

_REDRAW = 0.15


class TransferBar(Drawn):
    DEFAULT_CSS = "TransferBar { height: 1; display: none; }"

    def __init__(self) -> None:
        super().__init__()
        self._arrow, self._progress, self._waiting = "", Progress(), 0
        self._redrawing: Timer | None = None

    def follow(self, arrow: str, progress: Progress, waiting: int) -> None:
        self._arrow, self._progress, self._waiting = arrow, progress, waiting
        self._redrawing = self._redrawing or self.set_interval(_REDRAW, self.refresh)
        self.display = True

    def hide(self) -> None:
        if self._redrawing:
            self._redrawing.stop()
        self._redrawing, self.display = None, False

    def draw(self, y: int, width: int) -> Line:  # noqa: ARG002
        progress, palette = self._progress, self.palette
        more = f" +{self._waiting}" * bool(self._waiting)
        amount = f" {progress.fraction:4.0%} of {human_size(progress.total)}{more}  "
        return spread(
            [
                Segment(f" {self._arrow} ", palette.accent),
                Segment(clean_line(progress.name), palette.text),
            ],
            [
                Segment(" "),
                *gauge(progress.fraction, width // 4, palette),
                Segment(amount, palette.muted),
            ],
            width,
        )
