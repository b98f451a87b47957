"""Finding the table in a file: its separator, its row of headings and the rows below."""

import csv
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from aionda_tui.contacts.csv.columns import Column, by_content, by_place, columns_of
from aionda_tui.contacts.csv.vocabulary import Field

_SEPARATORS = ",;\t|"
_LINES_ABOVE = 30
"""How far down the headings are looked for."""
_MOST_COLUMNS = 1000
_NAMING = {
    *(Field.DISPLAY_NAME, Field.GIVEN, Field.FAMILY, Field.NICKNAME, Field.COMPANY),
    *(Field.EMAIL, Field.PHONE, Field.MOBILE),
}


class Row(NamedTuple):
    line: int
    cells: list[str]
    flaw: str = ""


class Table(NamedTuple):
    columns: list[Column]
    rows: list[Row]
    is_guessed: bool
    """The headings are in a language that is not read, so the columns are known by their order."""


def find_table(lines: list[str]) -> Table | None:
    """The headings are the row near the top that names the most fields, under any separator."""
    candidates = [
        (_fields_named(row), len(row.cells), -row.line, separator)
        for separator in _SEPARATORS
        for row in islice(_rows(lines[: 10 * _LINES_ABOVE], separator), _LINES_ABOVE)
        if len(row.cells) <= _MOST_COLUMNS and not any("@" in cell for cell in row.cells)
    ]
    # Without a known heading, the widest row may still be those of a whole export.
    widest = max(candidates, key=lambda one: one[1:3], default=None)
    best = max(candidates, key=lambda one: (one[0], one[2], one[1]), default=None)
    for named, _, line, separator in filter(None, (best, widest)):
        headings, *rows = _rows(lines, separator, -line - 1)
        folded = [cell.casefold() for cell in headings.cells]
        rows = [row for row in rows if [cell.casefold() for cell in row.cells] != folded]
        cells = [row.cells for row in rows]
        columns = columns_of(headings.cells)
        if placed := by_place(columns, cells):
            return Table(by_content(placed, cells), rows, is_guessed=not named)
        if named and (named > 1 or len(columns) >= max(map(len, cells), default=0)):
            return Table(by_content(columns, cells), rows, is_guessed=False)
    return None


def _fields_named(row: Row) -> int:
    """None count unless one of them can name a contact."""
    fields = [one.field for one in columns_of(row.cells) if one.field is not Field.UNKNOWN]
    return 0 if _NAMING.isdisjoint(fields) else len(fields)


def _rows(lines: list[str], separator: str, at: int = 0) -> Iterator[Row]:
    """Those that are not empty, from the line with index `at` on."""
    while at < len(lines):
        rest = (lines[index] for index in range(at, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            cells, length = next(reader), reader.line_num
        except csv.Error:
            # Only this line is given up, or one open quotation mark would swallow all the rest.
            cells, length = _loosely(lines[at], separator), 1
            if not cells:
                yield Row(at + 1, [], "It has a quotation mark that is not closed.")
        if any(cells := [cell.replace("\N{NO-BREAK SPACE}", " ").strip() for cell in cells]):
            yield Row(at + 1, cells)
        at += length


def _loosely(line: str, separator: str) -> list[str]:
    """A line with text or blanks after a closing quotation mark."""
    if line.count('"') % 2 or len(line) > csv.field_size_limit():
        return []
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
