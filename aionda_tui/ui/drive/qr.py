"""A link as a QR code, on the whole screen."""

from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.app import ComposeResult
from textual.screen import ModalScreen

from aionda_tui.ui.widgets.cells import Line
from aionda_tui.ui.widgets.lines import Drawn

_INK = Style(color="#000000", bgcolor="#ffffff")
_BLACK = Style(bgcolor="#000000")
_CELLS = {(1, 1): "█", (1, 0): "▀", (0, 1): "▄", (0, 0): " "}
_INVERTED = str.maketrans("█▀▄ ", " ▄▀█")


def qr_lines(text: str, border: int = 2) -> list[str]:
    import segno

    rows = [list(row) for row in segno.make_qr(text, error="L").matrix_iter(border=border)]
    rows.append([0] * len(rows))  # Their number is odd.
    return [
        "".join(_CELLS[pair] for pair in zip(upper, lower, strict=True))
        for upper, lower in zip(rows[::2], rows[1::2], strict=True)
    ]


class _Code(Drawn):
    DEFAULT_CSS = "_Code { height: 1fr; }"

    def __init__(self, text: str) -> None:
        super().__init__()
        self._sizes = [qr_lines(text, border) for border in (4, 2, 1)]

    def draw(self, y: int, width: int) -> Line:
        height = self.size.height
        lines = next(
            (one for one in self._sizes if len(one) <= height and len(one[0]) <= width), []
        )
        row = y - (height - len(lines)) // 2
        if 0 <= row < len(lines):
            # With no colour there is no white ground, so the light modules are the ones drawn.
            text = lines[row].translate(_INVERTED) if self.app.no_color else lines[row]
            return [Segment(" " * ((width - len(text)) // 2)), *self._cells(text)]
        remark = "Any key closes this." if lines else "The window is too small for the QR code."
        return [Segment(remark.center(width), self.palette.muted)] if row == len(lines) else []

    def _cells(self, text: str) -> Line:
        """A full cell is a ground, since a font's block may leave a gap between lines."""
        if self.app.no_color:
            return [Segment(text)]
        return [Segment(" ", _BLACK) if cell == "█" else Segment(cell, _INK) for cell in text]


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
