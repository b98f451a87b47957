"""A link as a QR code, on the whole screen."""

from rich.segment import Segment
from textual import events
from textual.app import ComposeResult
from textual.screen import ModalScreen

from aionda_tui.ui.widgets.cells import Line
from aionda_tui.ui.widgets.lines import Drawn
from aionda_tui.ui.widgets.qr import paint_qr_row, qr_rows


class _Code(Drawn):
    DEFAULT_CSS = "_Code { height: 1fr; }"

    def __init__(self, text: str) -> None:
        super().__init__()
        self._sizes = [qr_rows(text, border) for border in (4, 2, 1)]

    def draw(self, y: int, width: int) -> Line:
        height = self.size.height
        lines = next(
            (one for one in self._sizes if len(one) <= height and len(one[0]) <= width), []
        )
        row = y - (height - len(lines)) // 2
        if 0 <= row < len(lines):
            code = paint_qr_row(lines[row], no_color=self.app.no_color)
            return [Segment(" " * ((width - len(lines[row])) // 2)), *code]
        remark = "Any key closes this." if lines else "The window is too small for the QR code."
        return [Segment(remark.center(width), self.palette.muted)] if row == len(lines) else []


class QrScreen(ModalScreen[None]):
    DEFAULT_CSS = "QrScreen { background: $background; }"

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text

    def compose(self) -> ComposeResult:
        yield _Code(self._text)

    def on_key(self, event: events.Key) -> None:
        event.stop()
        if self.app.screen is self:
            self.dismiss(None)
