"""QR codes in half blocks, two modules to a cell."""

from rich.segment import Segment
from rich.style import Style

from aionda_tui.ui.widgets.cells import Line

_PAPER = Style(color="#000000", bgcolor="#ffffff")
_BLACK = Style(bgcolor="#000000")
_CELLS = {(1, 1): "█", (1, 0): "▀", (0, 1): "▄", (0, 0): " "}
_INVERTED = str.maketrans("█▀▄ ", " ▄▀█")


def qr_rows(text: str, border: int) -> list[str]:
    import segno

    rows = [list(row) for row in segno.make_qr(text, error="L").matrix_iter(border=border)]
    rows.append([0] * len(rows))  # Their number is odd.
    return [
        "".join(_CELLS[pair] for pair in zip(upper, lower, strict=True))
        for upper, lower in zip(rows[::2], rows[1::2], strict=True)
    ]


def paint_qr_row(row: str, *, no_color: bool) -> Line:
    if no_color:  # There is no white ground, so the light modules are the ones drawn.
        return [Segment(row.translate(_INVERTED))]
    # A full cell is a ground, since a font's block may leave a gap between lines.
    return [Segment(" ", _BLACK) if cell == "█" else Segment(cell, _PAPER) for cell in row]
