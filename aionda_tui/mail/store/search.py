"""A search, compiled to an FTS5 expression and SQL conditions.

What the user types reaches SQLite only as bound values, and FTS5 only as quoted, folded words.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from aionda_tui.base.errors import InputError
from aionda_tui.base.folding import words
from aionda_tui.mail.lists import normal_list_id
from aionda_tui.mail.model import SPAM, TRASH
from aionda_tui.mail.store.dates import date_range, midnight
from aionda_tui.mail.store.index import first_id_at
from aionda_tui.mail.store.prepared import EVERY_MESSAGE, id_hash
from aionda_tui.mail.store.search_syntax import TEXT_FIELDS, All, Either, Node, Not, Term, parse

WITH_MESSAGE_ID = (
    "SELECT id FROM messages JOIN summaries USING (id)"
    " WHERE thread = (SELECT thread FROM thread_links WHERE id_hash = ?) AND message_id = ?"
)
_ON_LIST = "SELECT id FROM summaries WHERE list_id != '' AND list_id {}"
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
_DATES = ("date", "before", "after")
_LAST_ID = 2**62
_DEEPEST_EXPRESSION = 8
# A shorter prefix matches so many words that merging them costs far more than a key press may.
_SHORTEST_PREFIX = 3

Complete = Callable[[str], list[str] | None]
"""All words of the index with this prefix, or None to leave them to FTS5."""


class Sql(NamedTuple):
    text: str
    values: tuple[object, ...] = ()


@dataclass
class Query:
    """A hit meets all of it."""

    expression: str = ""
    """For MATCH; empty if there are only conditions."""
    conditions: list[Sql] = field(default_factory=list)
    indexed: list[Sql] = field(default_factory=list)
    """Conditions that every hit meets and that an index answers alone."""
    first_id: int = 0
    last_id: int = _LAST_ID
    fields: set[str] = field(default_factory=set)
    """Those that it uses."""

    @property
    def is_empty(self) -> bool:
        return not self.fields


def parse_query(
    text: str,
    folder_id: Callable[[str], str],
    complete: Complete = lambda _: None,
    *,
    typing: bool = False,
    everywhere: bool = False,
) -> Query:
    """With `typing`, the last word may be unfinished and matches as a prefix.

    The trash and spam are left out, unless it names them or is to look `everywhere`.
    """
    tree, compiler = parse(text), _Compiler(folder_id, complete, typing)
    query = Query(fields={term.field for term, _ in _terms(tree)})
    parts = list(_conjuncts(tree))
    if text_parts := [one for one in parts if _is_text(one)]:
        query.expression = compiler.expression(All(text_parts))
    for part in (one for one in parts if not _is_text(one)):
        if isinstance(part, Term) and part.field in _DATES:
            first, last = _id_range(part)
            query.first_id, query.last_id = max(query.first_id, first), min(query.last_id, last)
        else:
            query.conditions.append(condition := compiler.condition(part))
            query.indexed += compiler.indexed(part, condition)
    named = {compiler.folder(t) for t, wanted in _terms(tree) if wanted and t.field == "in"}
    if not everywhere and "" not in named:
        query.conditions += [
            Sql("folder != ?", (one,)) for one in (TRASH, SPAM) if one not in named
        ]
    return query


def _terms(node: Node, wanted: bool = True) -> Iterator[tuple[Term, bool]]:
    if isinstance(node, Term):
        yield node, wanted
    elif isinstance(node, Not):
        yield from _terms(node.part, not wanted)
    else:
        for part in node.parts:
            yield from _terms(part, wanted)


def _is_text(node: Node, depth: int = 0) -> bool:
    """Whether FTS5 can answer it alone. Its parser has a small stack, so SQL joins what is deep."""
    if isinstance(node, Term):
        return not node.field or node.field in TEXT_FIELDS
    parts = [node.part] if isinstance(node, Not) else node.parts
    return depth < _DEEPEST_EXPRESSION and all(_is_text(one, depth + 1) for one in parts)


def _is_folders(node: Node) -> bool:
    if isinstance(node, Either):
        return all(map(_is_folders, node.parts))
    return isinstance(node, Term) and node.field == "in"


def _conjuncts(group: All) -> Iterator[Node]:
    """A message is in one folder, so several folders side by side mean any of them."""
    for part in group.parts:
        if isinstance(part, All):
            yield from _conjuncts(part)
        elif not _is_folders(part):
            yield part
    if folders := [part for part in group.parts if _is_folders(part)]:
        yield Either(folders)


class _Compiler:
    def __init__(self, folder_id: Callable[[str], str], complete: Complete, typing: bool) -> None:
        self._folder_id = folder_id
        self._complete = complete
        self._typing = typing

    def expression(self, node: Node, *, negated: bool = False) -> str:
        """Of a node that has only text. FTS5's NOT needs something on its left."""
        if isinstance(node, Term):
            column = f"{TEXT_FIELDS[node.field]} : " if node.field else ""
            return column + self._phrase(node, self._typing and node.is_last and not negated)
        if isinstance(node, Either):
            return f"({' OR '.join(self.expression(one, negated=negated) for one in node.parts)})"
        parts = node.parts if isinstance(node, All) else [node]
        wanted = [
            self.expression(one, negated=negated) for one in parts if not isinstance(one, Not)
        ]
        unwanted = [
            self.expression(one.part, negated=True) for one in parts if isinstance(one, Not)
        ]
        found = f"({' AND '.join(wanted) or _quoted([EVERY_MESSAGE])})"
        return f"({found} NOT ({' OR '.join(unwanted)}))" if unwanted else found

    def _phrase(self, term: Term, unfinished: bool) -> str:
        *first, last = tokens = words(term.value)
        if not term.value.endswith("*") and not (unfinished and len(last) >= _SHORTEST_PREFIX):
            return _quoted(tokens)
        if (endings := self._complete(last)) is None:
            return f"{_quoted(tokens)}*"
        return f"({' OR '.join(_quoted([*first, one]) for one in endings or [last])})"

    def condition(self, node: Node) -> Sql:
        if _is_text(node):
            return _among("SELECT rowid FROM search WHERE search MATCH ?", self.expression(node))
        if isinstance(node, Term):
            return self._of_term(node)
        if isinstance(node, Not):
            text, values = self.condition(node.part)
            is_flag = text.removeprefix("NOT ").isidentifier()
            return Sql(
                f"NOT {text}".removeprefix("NOT NOT ") if is_flag else f"NOT ({text})", values
            )
        if _is_folders(node):
            folders = tuple(self.folder(term) for term, _ in _terms(node))
            listed = ",".join("?" * len(folders))
            return Sql("1") if "" in folders else Sql(f"folder IN ({listed})", folders)
        is_all = isinstance(node, All)
        parts = list(map(self.condition, _conjuncts(node) if isinstance(node, All) else node.parts))
        text = (" AND " if is_all else " OR ").join(one.text for one in parts)
        return Sql(f"({text})", tuple(value for one in parts for value in one.values))

    def indexed(self, node: Node, condition: Sql) -> list[Sql]:
        if isinstance(node, Not) and isinstance(node.part, Term) and node.part.field == "in":
            return [Sql(_IN_ANOTHER_FOLDER, (self.folder(node.part),))]
        is_lookup = isinstance(node, Term) and node.field in ("via", "list", "id")
        if (
            is_lookup
            or condition.text in _INDEXED_FLAGS
            or (_is_folders(node) and condition.values)
        ):
            return [Sql(condition.text.removeprefix("+"), condition.values)]
        return []

    def folder(self, term: Term) -> str:
        """Empty for all of them."""
        is_all = term.value.lower() in ("all", "anywhere") and not term.is_quoted
        return "" if is_all else self._folder_id(term.value)

    def _of_term(self, term: Term) -> Sql:
        value = term.value.lower()
        if term.field in _FLAGS:
            return Sql(_flag(term.field, value))
        if term.field in _DATES:
            return Sql("(+id BETWEEN ? AND ?)", _id_range(term))
        if term.field == "in":
            return self.condition(Either([term]))
        if term.field == "id":
            message_id = term.value.strip("<> ").encode(errors="replace").decode()
            return _among(WITH_MESSAGE_ID, id_hash(message_id), message_id)
        if term.field == "list":
            return _on_list(value, self._typing and term.is_last)
        start = value if "@" in value else f"{value}@"  # The part before the @ is enough.
        return Sql("(alias != '' AND alias BETWEEN ? AND ?)", (start, f"{start}~"))


def _among(select: str, *values: object) -> Sql:
    """The plus keeps SQLite from asking the text index about each of them in turn."""
    return Sql(f"+id IN ({select})", values)


def _on_list(value: str, unfinished: bool) -> Sql:
    """The whole id, or as much of it as ends before a dot."""
    name, between = normal_list_id(value.removesuffix("*")), _ON_LIST.format("BETWEEN ? AND ?")
    if unfinished or value.endswith("*"):
        return _among(between, name, f"{name}\U0010ffff")
    return _among(f"{_ON_LIST.format('= ?')} UNION ALL {between}", name, f"{name}.", f"{name}/")


def _quoted(tokens: list[str]) -> str:
    return f'"{" ".join(tokens)}"'


def _flag(operator: str, value: str) -> str:
    if value not in _FLAGS[operator]:
        choices = "unread, read, starred or answered" if operator == "is" else "attachment"
        raise InputError(f"{operator}: takes {choices}.")
    return _FLAGS[operator][value]


def _id_range(term: Term) -> tuple[int, int]:
    """`after:` includes its day and `before:` does not."""
    if term.field == "date":
        start, end = date_range(term.value)
    else:
        boundary = midnight(term.value)
        start, end = (boundary, None) if term.field == "after" else (None, boundary)
    return first_id_at(start or 0), _LAST_ID if end is None else first_id_at(end) - 1
