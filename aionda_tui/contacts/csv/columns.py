"""What each column of a table holds, from its heading or else from its place."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from aionda_tui.contacts.csv import vocabulary
from aionda_tui.contacts.csv.vocabulary import Field

_GOOGLE = re.compile(r"(\D{1,20}?)[\s_]*+(\d{1,3})[\s_]*+([-\u2013]?)[\s_]*+(.+)")
"""Such as "Phone 2 - Value"."""
_KIND_OF = {word: kind for kind, words in vocabulary.KINDS.items() for word in words.split()}
_LEFT_OUT = {*_KIND_OF, *vocabulary.FILLERS.split()}
_THUNDERBIRD_EMAIL = 4
_OUTLOOK_WIDTHS = range(86, 96)
_LONGEST_HEADING = 80


class Column(NamedTuple):
    heading: str
    field: Field
    kind: str = ""
    """"home", "work" or "other"."""
    group: str = ""
    """Shared by the columns that make up one address, or one number with its label."""


def _words(text: str) -> list[str]:
    letters = unicodedata.normalize("NFKD", text[:_LONGEST_HEADING].casefold())
    return re.findall(r"[^\W\d_]+", "".join(c for c in letters if not unicodedata.combining(c)))


@cache
def _fields() -> dict[str, Field]:
    return {
        "".join(_words(heading)): field
        for field, headings in vocabulary.HEADINGS.items()
        for heading in headings.split(",")
    }


def _field(text: str) -> Field:
    words = _words(text)
    telling = "".join(word for word in words if word not in _LEFT_OUT)
    return _fields().get("".join(words)) or _fields().get(telling, Field.UNKNOWN)


def column_of(heading: str) -> Column:
    if numbered := _GOOGLE.fullmatch(heading):
        thing, number, dash, part = numbered.groups()
        owner = _field(thing)
        field = {"value": owner, "label": Field.LABEL, "type": Field.LABEL}.get(part.lower())
        if owner is Field.COMPANY:
            field = field or _field(f"{thing} {part}")
        elif owner is Field.STREET:
            field = field or _field(part)
        if dash or field not in (None, Field.UNKNOWN):
            return Column(heading, field or Field.UNKNOWN, group=f"{thing.lower()} {number}")
    kind = next((_KIND_OF[word] for word in _words(heading) if word in _KIND_OF), "")
    return Column(heading, _field(heading), kind, kind)


def columns_of(headings: Sequence[str]) -> list[Column]:
    columns = [column_of(one) for one in headings]
    fields = {one.field for one in columns}
    meant: dict[Field, Field] = {}
    if (Field.GIVEN in fields) != (Field.FAMILY in fields):
        meant[Field.NAME] = Field.FAMILY if Field.GIVEN in fields else Field.GIVEN
    else:
        meant[Field.NAME] = Field.DISPLAY_NAME
    if Field.JOB in fields:
        meant[Field.TITLE] = Field.PREFIX
    if Field.BIRTH_MONTH in fields:  # "Birth Day" and "Geburtstag" are then the day alone.
        meant[Field.BIRTHDAY] = Field.BIRTH_DAY
    return [one._replace(field=meant.get(one.field, one.field)) for one in columns]


def by_place(columns: list[Column], rows: Sequence[Sequence[str]]) -> list[Column] | None:
    """The columns of a whole export of Thunderbird or Outlook, whatever its language."""
    thunderbird = vocabulary.THUNDERBIRD.split(",")
    width = max((at for at, one in enumerate(columns, 1) if one.heading), default=0)
    if width == len(thunderbird) and _holds_addresses(rows, _THUNDERBIRD_EMAIL):
        layout = columns_of(thunderbird)
    elif width in _OUTLOOK_WIDTHS:
        layout = columns_of(vocabulary.OUTLOOK.split(","))
    else:
        return None
    pairs = list(zip(columns, layout, strict=False))
    agreed = [one.field is usual.field for one, usual in pairs if one.field is not Field.UNKNOWN]
    # A few differ in any translation: French has "Titre" for both a prefix and a job.
    if agreed.count(False) > 1 + len(agreed) // 5:
        return None
    placed = [usual._replace(heading=one.heading) for one, usual in pairs]
    return placed + columns[len(placed) :]


def by_content(columns: list[Column], rows: Sequence[Sequence[str]]) -> list[Column]:
    """If no heading says where the mail addresses are, the columns that hold nothing else."""
    if any(one.field is Field.EMAIL for one in columns):
        return columns
    return [
        one._replace(field=Field.EMAIL)
        if one.field in (Field.UNKNOWN, Field.STREET) and _holds_addresses(rows, at)
        else one
        for at, one in enumerate(columns)
    ]


def _holds_addresses(rows: Sequence[Sequence[str]], at: int) -> bool:
    cells = [row[at] for row in rows if at < len(row) and row[at]]
    return bool(cells) and all(re.fullmatch(r"[^\s@]+@[^\s@]+", cell) for cell in cells)
