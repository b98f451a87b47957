"""Laying text out in terminal cells."""

import re
from collections.abc import Iterator

from rich.cells import cell_len, chop_cells, set_cell_size
from rich.segment import Segment
from rich.style import Style

Line = list[Segment]
_WORD = re.compile(r" *[^ ]+")


def fit(text: str, width: int) -> str:
    """Exactly `width` cells: padded, or cut with an ellipsis."""
    if width <= 0:
        return ""
    text = text[: 4 * width + 1]
    return (
        set_cell_size(text, width)
        if cell_len(text) <= width
        else set_cell_size(text, width - 1) + "…"
    )


def _cells(text: str) -> int:
    return len(text) if text.isascii() and text.isprintable() else cell_len(text)


def width_of(line: Line) -> int:
    return sum([_cells(segment.text) for segment in line])


def spread(left: Line, right: Line, width: int) -> Line:
    """`right` at the edge, and as much of `left` as then fits."""
    room = max(0, width - width_of(right))
    for index, (text, style, _) in enumerate(left):
        if (needed := _cells(text)) > room:
            return [*left[:index], Segment(fit(text, room), style), *right]
        room -= needed
    return [*left, Segment(" " * room), *right] if room else [*left, *right]


def on(line: Line, ground: Style, width: int) -> Line:
    """The line on a background that fills the width."""
    return list(Segment.apply_style(spread(line, [], width), post_style=ground))


def wrap(text: str, width: int) -> Iterator[str]:
    """Break at spaces, and inside a word only if it is longer than a line."""
    width = max(width, 2)
    if len(text) * 2 <= width or (len(text) <= width and cell_len(text) <= width):
        yield text
        return
    line, used = "", 0
    for word in _WORD.findall(text.rstrip(" ")) or [""]:
        needed = cell_len(word)
        if used + needed > width and line:
            yield line
            line, used, word = "", 0, word.lstrip(" ")
            needed = cell_len(word)
        if needed > width:
            *whole, word = chop_cells(word, width)
            yield from whole
            needed = cell_len(word)
        line, used = line + word, used + needed
    yield line
