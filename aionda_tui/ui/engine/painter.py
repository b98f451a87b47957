"""Sending the terminal only what has changed. Over SSH, bytes are latency.

Textual writes whole lines, and all the colours of every piece. This keeps a copy of the screen, and
writes the cells that differ from it, the colours that differ from the last, and a scroll as a scroll.
"""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby
from operator import eq, ne, or_
from typing import NamedTuple

from rich.cells import cell_len, split_graphemes
from rich.color import ColorSystem
from rich.console import COLOR_SYSTEMS, Console
from rich.segment import Segment
from rich.style import Style
from textual._compositor import ChopsUpdate, CompositorUpdate, LayoutUpdate

_ATTRIBUTES = {"bold": 1, "dim": 2, "italic": 3, "underline": 4, "reverse": 7, "strike": 9}
_SCROLLS = (1, -1, 2, -2, 3, -3)
_SCROLL_COST = 120  # in cells that must be saved
_SAMPLE = 4
_STRETCH = re.compile(rb"\x01+(?:\x00{1,6}\x01+)*")
_UNKNOWN = "\0"
_EMOJI = "\U0001f000"


class Pen(NamedTuple):
    attributes: str = ""
    colour: str = "39"
    ground: str = "49"

    def hides_in(self, other: "Pen") -> bool:
        """Whether a space looks the same from both."""
        return self.ground == other.ground and {self[0], other[0]} <= {"", "1", "2", "3"}


_PLAIN = Pen()


class Row(NamedTuple):
    cells: list[str]
    """The second cell of a wide character is empty."""
    pens: list[Pen]


@lru_cache(4096)
def _pen(style: Style | None, colours: ColorSystem) -> Pen:
    if style is None:
        return _PLAIN
    colour, ground = style.color, style.bgcolor
    return Pen(
        ";".join(str(code) for name, code in _ATTRIBUTES.items() if getattr(style, name)),
        ";".join(colour.downgrade(colours).get_ansi_codes()) if colour else "39",
        ";".join(ground.downgrade(colours).get_ansi_codes(foreground=False)) if ground else "49",
    )


@lru_cache(1024)
def _cells(text: str) -> list[str]:
    cells: list[str] = []
    for start, end, width in split_graphemes(text)[0]:
        if width:  # A mark with nothing to sit on is left out.
            cells += [text[start:end], *[""] * (width - 1)]
    return cells


def _unknown(width: int) -> Row:
    return Row([_UNKNOWN] * width, [_PLAIN] * width)


class Painter:
    def __init__(self) -> None:
        self._rows: list[Row] = []
        self._pen = _PLAIN

    def forget(self) -> None:
        """The terminal may show anything now."""
        self._rows = []

    def paint(
        self,
        size: tuple[int, int],
        pieces: Iterable[tuple[int, int, Iterable[Segment]]],
        colours: ColorSystem,
    ) -> str:
        """Each piece is x, y and what begins there."""
        width, height = size
        if len(self._rows) != height or len(self._rows[0].cells) != width:
            self._rows = [_unknown(width)] * height
        wanted = list(self._rows)
        for x, y, segments in pieces:
            if y < height:
                if wanted[y] is self._rows[y]:
                    wanted[y] = Row(wanted[y].cells[:], wanted[y].pens[:])
                _put(wanted[y], x, segments, colours)
        output = [self._scroll(wanted)]
        for y, (old, new) in enumerate(zip(self._rows, wanted, strict=True)):
            if old != new:
                output += self._mend(y, old, new)
        self._rows = wanted
        return "".join([*output, self._take(_PLAIN)])

    def _scroll(self, wanted: list[Row]) -> str:
        rows = self._rows
        changed = [y for y, row in enumerate(wanted) if row.cells != rows[y].cells]
        if len(changed) <= max(_SCROLLS):
            return ""
        span = range(changed[0], changed[-1] + 1)
        old, new = ({y: some[y].cells[::_SAMPLE] for y in span} for some in (rows, wanted))

        def kept(lines: int) -> int:
            pairs = ((new[y], old[y + lines]) for y in span if y + lines in span)
            return _SAMPLE * sum(sum(map(eq, *pair)) for pair in pairs)

        best, lines = max((kept(lines), lines) for lines in _SCROLLS)
        if best < kept(0) + _SCROLL_COST:
            return ""
        blank = _unknown(len(rows[0].cells))
        rows[span.start : span.stop] = [
            rows[y + lines] if y + lines in span else blank for y in span
        ]
        edge, index = (span.stop, "\x1bD") if lines > 0 else (span.start + 1, "\x1bM")
        return f"\x1b[{span.start + 1};{span.stop}r\x1b[{edge}H{index * abs(lines)}\x1b[r"

    def _mend(self, y: int, old: Row, new: Row) -> Iterator[str]:
        for start, end in _stretches(old, new):
            yield f"\x1b[{y + 1};{start + 1}H"
            for pen, run in groupby(new.pens[start:end]):
                cells = new.cells[start : start + len(list(run))]
                text = "".join(cells)
                if pen is not self._pen and not (text.isspace() and pen.hides_in(self._pen)):
                    yield self._take(pen)
                text = text if text.isascii() else _held_in_place(cells, start, y)
                yield text.replace(_UNKNOWN, " ")
                start += len(cells)

    def _take(self, pen: Pen) -> str:
        old, self._pen = self._pen, pen
        if old == pen:
            return ""
        if pen == _PLAIN:
            return "\x1b[m"
        codes = []
        if old.attributes and old.attributes != pen.attributes:
            codes, old = ["0"], _PLAIN
        codes += [code for code, before in zip(pen, old, strict=True) if code != before]
        return f"\x1b[{';'.join(codes)}m"


def _put(row: Row, x: int, segments: Iterable[Segment], colours: ColorSystem) -> None:
    width = len(row.cells)
    for text, style, _ in segments:
        cells = (text if text.isascii() else _cells(text))[: max(0, width - x)]
        row.cells[x : x + len(cells)] = cells
        row.pens[x : x + len(cells)] = [_pen(style, colours)] * len(cells)
        x += len(cells)


def _held_in_place(cells: list[str], start: int, y: int) -> str:
    """Terminals disagree on the width of emoji and of sequences, so the cursor is set after one."""
    return "".join(
        f"{cell}\x1b[{y + 1};{x + cell_len(cell) + 1}H" if len(cell) > 1 or cell >= _EMOJI else cell
        for x, cell in enumerate(cells, start)
    )


def _stretches(old: Row, new: Row) -> list[tuple[int, int]]:
    """Of cells that differ, with the gaps that are cheaper to write than to jump."""
    differs = bytes(map(or_, map(ne, old.cells, new.cells), map(ne, old.pens, new.pens)))
    found = [match.span() for match in _STRETCH.finditer(differs)]
    if found and ("" in old.cells or "" in new.cells):
        # Half of a wide character cannot be replaced, and one may have spilled over.
        first = found[0][0]
        while first and "" in (old.cells[first], new.cells[first]):
            first -= 1
        return [(first, len(new.cells))]
    return found


class PaintedUpdate(CompositorUpdate):
    """Textual's update, written by a painter."""

    def __init__(
        self, painter: Painter, update: LayoutUpdate | ChopsUpdate, size: tuple[int, int]
    ) -> None:
        self._painter, self._update, self._size = painter, update, size

    def render_segments(self, console: Console) -> str:
        colours = COLOR_SYSTEMS[console.color_system or "truecolor"]
        return self._painter.paint(self._size, self._pieces(), colours)

    def _pieces(self) -> Iterator[tuple[int, int, Iterable[Segment]]]:
        update = self._update
        if isinstance(update, LayoutUpdate):
            for y, strips in enumerate(update.strips, update.region.y):
                yield update.region.x, y, (segment for strip in strips for segment in strip)
            return
        for y, left, right in update.spans:
            for end, (x, strip) in zip(update.chop_ends[y], update.chops[y].items(), strict=False):
                if strip is not None and x < right and end > left:
                    yield x, y, strip
