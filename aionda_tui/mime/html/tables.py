"""A table as lines, in which every value stays with its row and its heading.

Most tables in mail only lay the page out. Those are read in order, like any other blocks.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

from aionda_tui.base import limits
from aionda_tui.mime.reading import Reading

_GAP = "  "
_NARROW = 76
"""A wider row would be wrapped in a usual terminal, which would undo its columns."""
_WIDEST = 160
_LONGEST_HEADING = 40
_MOST_LINES = 6
"""Of a cell that holds a value. More is prose."""
_NUMBER = re.compile(r"\W*\d[\d\W]*")


@dataclass
class Cell:
    lines: list[str]
    """An empty one at either end is the margin of a paragraph."""
    is_heading: bool = False
    columns: int = 1
    rows: int = 1
    holds_grid: bool = False
    column: int = 0

    def __post_init__(self) -> None:
        self.filled = [line for line in self.lines if line]


Row = list[Cell]


def lay_out(rows: list[Row], reading: Reading) -> tuple[list[str], bool]:
    """The lines, and whether they are columns."""
    cells = [cell for row in rows for cell in row]
    reading.spend("tables", sum(len(cell.lines) for cell in cells), limits.TABLE_CELLS)
    several = [row for row in rows if len(row) > 1 and any(cell.filled for cell in row)]
    if (len(several) < 2 and not (several and any(cell.rows > 1 for cell in several[0]))) or any(
        one.holds_grid or len(one.filled) > _MOST_LINES for row in several for one in row
    ):
        return [line for row in rows for line in _in_order(row)], False
    _place(rows, reading)
    rows = [filled for row in rows if (filled := [cell for cell in row if cell.filled])]
    starts, width = _starts(rows)
    if len(starts) < 2:
        return [line for row in rows for line in _in_order(row)], False
    if width > _NARROW and (found := _heading_row(rows)) is not None:
        return list(_labelled(rows, found, reading)), True
    if width > _NARROW and not (width <= _WIDEST and _has_numbers(rows)):
        return [line for row in rows for line in _in_order(row)], False
    return [line for row in rows for line in _side_by_side(row, starts)], True


def _place(rows: list[Row], reading: Reading) -> None:
    """Give each cell its column, past those that cells of earlier rows reach down into."""
    taken_until: dict[int, int] = {}
    for number, row in enumerate(rows):
        column = 0
        for cell in row:
            while taken_until.get(column, 0) > number:
                column += 1
            cell.column, column = column, column + cell.columns
            if cell.rows > 1:
                taken_until |= dict.fromkeys(range(cell.column, column), number + cell.rows)
        reading.spend("tables", column, limits.TABLE_CELLS)


def _starts(rows: list[Row]) -> tuple[dict[int, int], int]:
    """Where each column that has text begins, and the width of them all."""
    cells = [cell for row in rows for cell in row if not _is_title(row)]
    by_column: dict[int, list[Cell]] = {}
    for cell in cells:
        by_column.setdefault(cell.column, []).append(cell)
    starts: dict[int, int] = {}
    ends: dict[int, int] = {}  # By the first column after the cell.
    start = -len(_GAP)
    for column in range(max(by_column, default=-1) + 1):
        start = max(start, ends.get(column, start))
        if column in by_column:
            starts[column] = start = start + len(_GAP)
            for cell in by_column[column]:
                after, end = column + cell.columns, start + max(map(_width, cell.filled))
                ends[after] = max(ends.get(after, 0), end)
    return starts, max(ends.values(), default=0)


def _is_title(row: Row) -> bool:
    return len(row) == 1 and row[0].column == 0 and row[0].columns > 1


def _side_by_side(row: Row, starts: dict[int, int]) -> Iterator[str]:
    for texts in zip_longest(*(cell.filled for cell in row), fillvalue=""):
        line = ""
        for cell, text in zip(row, texts, strict=True):
            line += " " * (starts.get(cell.column, 0) - _width(line)) + text
        yield line.rstrip()


def _in_order(row: Row) -> Iterator[str]:
    """Neighbours of one line each share it."""
    cells = [cell for cell in row if cell.lines]
    if len(cells) == 1:
        yield from cells[0].lines
        return
    shared: list[str] = []
    for cell in cells:
        if len(cell.filled) > 1:
            yield from [_GAP.join(shared)] if shared else []
            yield from cell.lines
            shared = []
        else:
            shared += cell.filled
    yield from [_GAP.join(shared)] if shared else []


def _has_numbers(rows: list[Row]) -> bool:
    return any(_NUMBER.fullmatch(cell.filled[0][:40]) for row in rows for cell in row[1:])


def _heading_row(rows: list[Row]) -> int | None:
    """The first with several cells, if it is marked as one or is words above numbers."""
    for number, row in enumerate(rows):
        if len(row) > 1:
            texts = [" ".join(cell.filled) for cell in row]
            is_words = not any(
                len(text) > _LONGEST_HEADING or _NUMBER.match(text) for text in texts
            )
            is_marked = all(cell.is_heading for cell in row[1:])
            is_likely = len(row) > 2 and is_words and _has_numbers(rows)
            return number if is_marked or is_likely else None
    return None


def _labelled(rows: list[Row], first: int, reading: Reading) -> Iterator[str]:
    """Each value after its heading, for a table that is too wide for columns."""
    yield from (line for row in rows[:first] for line in _in_order(row))
    body = first + 1
    while body < len(rows) - 1 and all(cell.is_heading for cell in rows[body]):
        body += 1
    headings: dict[int, str] = {}
    for cell in (cell for row in rows[first:body] for cell in row):
        for column in range(cell.column, cell.column + cell.columns):
            joined = " ".join([headings.get(column, ""), *cell.filled])
            headings[column] = joined.strip(" :")[: 2 * _LONGEST_HEADING]
    yield from (" · ".join(" ".join(cell.filled) for cell in row) for row in rows[first:body])
    for row in rows[body:]:
        reading.spend("tables", 4 * len(row), limits.TABLE_CELLS)
        labels = (headings.get(cell.column) if cell.columns == 1 else "" for cell in row)
        yield "• " + " · ".join(
            f"{label}: " * bool(label) + " ".join(cell.filled)
            for label, cell in zip(labels, row, strict=True)
        )


def _width(text: str) -> int:
    """In a terminal's cells."""
    if text.isascii() or len(text) > _WIDEST:
        return len(text)
    wide = sum(unicodedata.east_asian_width(one) in "WF" for one in text)
    return len(text) + wide - sum(unicodedata.category(one) in ("Mn", "Cf") for one in text)
