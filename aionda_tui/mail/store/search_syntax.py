"""What the user types into a search, as a tree.

`-` and NOT bind most tightly, then OR, and then AND, which a space also means. So `a b OR c` is
`a (b OR c)`. A search is run while it is typed, so whatever is unfinished is taken as finished.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from aionda_tui.base.errors import InputError
from aionda_tui.base.folding import words

TEXT_FIELDS = {
    "from": "sender",
    "to": "recipients",
    "cc": "recipients",
    "subject": "subject",
    "body": "body",
}
"""And the column of the index that each searches."""
FIELDS = (*TEXT_FIELDS, "list", "id", "via", "in", "is", "has", "date", "before", "after")
_ELSEWHERE = {"tag": "is", "folder": "in", "label": "in", "mid": "id", "since": "after"}
_PIECE = re.compile(r'(-?)(?:([A-Za-z]+):)?(?:(\()|["“”„]([^"“”]*)(["“”]?)|(\S*))')
_SPACE = re.compile(r"\s*")
_MOST_TERMS = 64
_DEEPEST = 10


class Term(NamedTuple):
    field: str
    """Empty for words anywhere."""
    value: str
    is_quoted: bool = False
    is_last: bool = False
    """The text ends in it, so its last word may be unfinished."""


class Not(NamedTuple):
    part: "Node"


class All(NamedTuple):
    parts: "list[Node]"


class Either(NamedTuple):
    parts: "list[Node]"


Node = Term | Not | All | Either


class _Open(NamedTuple):
    field: str


_Piece = Term | _Open | str


def parse(text: str) -> All:
    """It has no parts if there is nothing to search for."""
    pieces = list(_pieces(text))
    if sum(isinstance(one, Term) for one in pieces) > _MOST_TERMS:
        raise InputError(f"A search can have {_MOST_TERMS} terms.")
    return _group(iter(pieces), "", 0)


def _pieces(text: str) -> Iterator[_Piece]:
    at, depth = 0, 0
    while (space := _SPACE.match(text, at)) and (at := space.end()) < len(text):
        if text[at] == ")":
            yield from [")"] * (depth > 0)
            at, depth = at + 1, max(depth - 1, 0)
        elif text.startswith(("NOT(", "OR(", "AND("), at):
            yield text[at : (at := text.index("(", at))]
        elif piece := _PIECE.match(text, at):
            minus, name, opens, phrase, closed, bare = piece.groups()
            value = _before_closing(bare) if depth and bare else bare or phrase or ""
            at = piece.end() - len(bare or "") + len(value) * bool(bare)
            field = (name or "").lower()
            yield from ["NOT"] * bool(minus and (opens or value))
            if opens:
                yield from [Term("", name)] * bool(name and field not in FIELDS)
                yield _Open(field if field in FIELDS else "")
                depth += 1
            elif piece[0] in ("OR", "AND", "NOT"):
                yield piece[0]
            else:
                is_last = at == len(text) and not closed
                known = (field, value) if field in FIELDS else ("", f"{name or ''} {value}".strip())
                yield Term(*known, phrase is not None, is_last)


def _before_closing(bare: str) -> str:
    """Up to the parenthesis that ends a group. Those that pair up within a word belong to it."""
    depth = 0
    for at, character in enumerate(bare):
        depth += (character == "(") - (character == ")")
        if depth < 0:
            return bare[:at]
    return bare


def _group(pieces: Iterator[_Piece], field: str, depth: int) -> All:
    """Up to its closing parenthesis. In `from:(a OR b)`, `field` is that of the terms inside."""
    if depth > _DEEPEST:
        raise InputError(f"A search can have parentheses {_DEEPEST} deep.")
    choices: list[list[Node]] = []
    negated = either = False
    for piece in pieces:
        if piece == ")":
            break
        if isinstance(piece, str):
            negated, either = negated != (piece == "NOT"), either or piece == "OR"
            continue
        node: Node | None
        if isinstance(piece, _Open):
            node = (
                inner if (inner := _group(pieces, piece.field or field, depth + 1)).parts else None
            )
        else:
            node = _meant(piece._replace(field=piece.field or field))
        if node is not None:
            node = Not(node) if negated else node
            if either and choices:
                _check_choice(choices[-1][-1], node, depth)
                choices[-1].append(node)
            else:
                choices.append([node])
        negated = either = False
    return All([some[0] if len(some) == 1 else Either(some) for some in choices])


def _meant(term: Term) -> Term | None:
    is_text = not term.field or term.field in TEXT_FIELDS
    return term if (words(term.value) if is_text else term.value) else None


def _check_choice(left: Node, right: Node, depth: int) -> None:
    """A flag usually narrows the whole search, so next to a bare OR it is likely a slip."""
    match left, right:
        case Term(field="", value=word), Term(field="is" | "has" as name, value=flag) if not depth:
            raise InputError(f"To find either a word or a flag, write ({word} OR {name}:{flag}).")


def unknown_field_hint(text: str) -> str:
    """To show when a search has found nothing. Empty unless part of it looks like a field."""
    import difflib

    unquoted = re.sub(r'["“”„][^"“”]*["“”]?', '""', text)
    names = re.findall(r"(?:^|[\s(])-?([A-Za-z]+):(?!//)\S", unquoted)
    if not (name := next((one.lower() for one in names if one.lower() not in FIELDS), "")):
        return ""
    close = (
        [_ELSEWHERE[name]]
        if name in _ELSEWHERE
        else difflib.get_close_matches(name, FIELDS, 1, 0.7)
    )
    advice = f"Did you mean {close[0]}:?" if close else f"The fields are {': '.join(FIELDS)}:"
    return f"{name}: is not a field, so it was searched for as a word. {advice}"
