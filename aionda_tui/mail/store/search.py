"""The search language, compiled to an FTS5 expression and SQL conditions.

What the user types reaches SQLite only as bound values, and FTS5 only as quoted, folded words.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

from aionda_tui.base.errors import InputError
from aionda_tui.base.folding import words
from aionda_tui.mail.model import SPAM, TRASH
from aionda_tui.mail.store.index import first_id_at
from aionda_tui.mail.store.prepared import EVERY_MESSAGE

_TERM = re.compile(r'(-?)(?:([A-Za-z]+):)?(?:["“”„]([^"“”]*)(["“”]?)|(\S*))')
_COLUMNS = {
    "from": "sender",
    "to": "recipients",
    "cc": "recipients",
    "subject": "subject",
    "body": "body",
}
_FLAGS = {
    "is": {
        "unread": "NOT is_read",
        "read": "is_read",
        "starred": "is_starred",
        "flagged": "is_starred",
        "answered": "is_answered",
        "replied": "is_answered",
    },
    "has": {"attachment": "has_attachments", "attachments": "has_attachments"},
}
_INDEXED_FLAGS = {"NOT is_read", "is_starred", "is_answered", "has_attachments"}
_IN_ANOTHER_FOLDER = "folder IN (SELECT folder FROM folder_totals WHERE folder != ?)"
_OPERATORS = {*_COLUMNS, *_FLAGS, "in", "via", "before", "after"}
_DAYS = {"d": 1, "w": 7, "m": 30, "y": 365}
# A shorter prefix matches so many words that merging them costs far more than a key press may.
_SHORTEST_PREFIX = 3
_MOST_TERMS = 64

Complete = Callable[[str], list[str] | None]
"""All words of the index with this prefix, or None to leave them to FTS5."""


@dataclass
class Query:
    wanted: list[str] = field(default_factory=list)
    unwanted: list[str] = field(default_factory=list)
    conditions: list[str] = field(default_factory=list)
    values: list[object] = field(default_factory=list)
    indexed: list[tuple[str, ...]] = field(default_factory=list)
    """Conditions that every hit meets and that an index answers alone, each with its values."""
    first_id: int = 0
    last_id: int = 2**62
    is_empty: bool = True

    @property
    def expression(self) -> str:
        """For MATCH; empty if there are only conditions."""
        if not self.wanted and not self.unwanted:
            return ""
        wanted = " AND ".join(f"({term})" for term in self.wanted) or f'"{EVERY_MESSAGE}"'
        return f"({wanted}) NOT ({' OR '.join(self.unwanted)})" if self.unwanted else wanted


def parse_query(
    text: str,
    folder_id: Callable[[str], str],
    complete: Complete = lambda _: None,
    *,
    typing: bool = False,
) -> Query:
    """With `typing`, the last word may be unfinished and matches as a prefix."""
    query, folders = Query(), list[str]()
    after_word = False
    for term, negated, either in _terms(text):
        operator, value = (term[2] or "").lower(), term[3] if term[3] is not None else term[5]
        if operator not in _OPERATORS:
            operator, value = "", f"{term[2] or ''} {value}"
        is_word = operator in _COLUMNS or not operator
        if (
            either
            and value.strip()
            and not (after_word and is_word and not negated)
            and (operator != "in" or not folders)
        ):
            raise InputError("OR joins words, phrases, from:, to: and subject:, or in: with in:.")
        after_word = is_word and not negated and bool(words(value))
        if is_word:
            unfinished = typing and term.end() == len(text) and not term[4] and not negated
            if phrase := _phrase(value, complete, unfinished=unfinished):
                _add_text(query, operator, phrase, negated=negated, either=either)
        elif value:
            query.is_empty = False
            if operator in _FLAGS:
                query.conditions.append(flag := _flag(operator, value.lower(), negated))
                query.indexed += [(flag,)] if flag in _INDEXED_FLAGS else []
            elif operator == "via":
                _add_alias(query, value.lower(), negated=negated)
            elif operator != "in":
                _add_date(query, value, before=(operator == "before") != negated)
            elif value.lower() in ("all", "anywhere") and term[3] is None:
                folders.append("")
            elif negated:
                query.conditions.append("folder != ?")
                query.values.append(left_out := folder_id(value))
                query.indexed.append((_IN_ANOTHER_FOLDER, left_out))
            else:
                folders.append(folder_id(value))
    if "" not in folders:
        listed = folders or [TRASH, SPAM]
        query.conditions.append(
            f"folder {'IN' if folders else 'NOT IN'} ({','.join('?' * len(listed))})"
        )
        query.values += listed
        query.indexed += [(query.conditions[-1], *folders)] if folders else []
    return query


def _terms(text: str) -> Iterator[tuple[re.Match[str], bool, bool]]:
    """Each term, whether it is negated, and whether OR joins it to the one before."""
    terms = [term for term in _TERM.finditer(text) if term[0]]
    if len(terms) > _MOST_TERMS:
        raise InputError(f"A search can have {_MOST_TERMS} terms.")
    before = ""
    for term in terms:
        if term[0] not in ("OR", "AND", "NOT"):
            yield term, bool(term[1]) or before == "NOT", before == "OR"
        before = term[0]


def _phrase(value: str, complete: Complete, *, unfinished: bool) -> str:
    if not (tokens := words(value)):
        return ""
    *first, last = tokens
    if not value.endswith("*") and not (unfinished and len(last) >= _SHORTEST_PREFIX):
        return _quoted(tokens)
    if (endings := complete(last)) is None:
        return f"{_quoted(tokens)}*"
    return f"({' OR '.join(_quoted([*first, one]) for one in endings or [last])})"


def _quoted(tokens: list[str]) -> str:
    return f'"{" ".join(tokens)}"'


def _add_text(query: Query, operator: str, phrase: str, *, negated: bool, either: bool) -> None:
    query.is_empty = False
    if operator:
        phrase = f"{_COLUMNS[operator]} : {phrase}"
    if negated:
        query.unwanted.append(phrase)
        return
    query.wanted.append(f"{query.wanted.pop()} OR {phrase}" if either else phrase)


def _flag(operator: str, value: str, negated: bool) -> str:
    known = _FLAGS[operator]
    if value not in known:
        choices = "unread, read, starred or answered" if operator == "is" else "attachment"
        raise InputError(f"{operator}: takes {choices}.")
    condition = known[value]
    return f"NOT {condition}".removeprefix("NOT NOT ") if negated else condition


def _add_alias(query: Query, address: str, *, negated: bool) -> None:
    """The part before the @ is enough."""
    start = address if "@" in address else f"{address}@"
    condition = "(alias != '' AND alias BETWEEN ? AND ?)"
    query.conditions.append(f"NOT {condition}" if negated else condition)
    query.values += [start, f"{start}~"]
    query.indexed += [] if negated else [(condition, start, f"{start}~")]


def _add_date(query: Query, value: str, *, before: bool) -> None:
    """A day begins at local midnight. `after:` includes it and `before:` does not."""
    try:
        boundary = first_id_at(datetime.combine(_day(value.lower()), time()).timestamp())
    except (ValueError, OverflowError):
        raise InputError(
            "Write a date as 2026-03-02, 2026-03, 2026, today, yesterday or 7d."
        ) from None
    if before:
        query.last_id = min(query.last_id, boundary - 1)
    else:
        query.first_id = max(query.first_id, boundary)


def _day(value: str) -> date:
    value = {"today": "0d", "yesterday": "1d"}.get(value, value)
    if ago := re.fullmatch(r"(\d{1,5})([dwmy])", value):
        return datetime.now().astimezone().date() - timedelta(days=int(ago[1]) * _DAYS[ago[2]])
    if parts := re.fullmatch(r"(\d{4})(?:[-/.](\d\d?)(?:[-/.](\d\d?))?)?", value):
        return date(int(parts[1]), int(parts[2] or 1), int(parts[3] or 1))
    raise ValueError
