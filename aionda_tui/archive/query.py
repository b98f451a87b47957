"""The archive's search language. It is matched on this device, and the server never sees it."""

import re
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from aionda_tui.base.errors import InputError
from aionda_tui.base.folding import words
from aionda_tui.mime.addresses import join_addresses
from aionda_tui.mime.message import Message
from aionda_tui.protocol.archive.commands import Direction
from aionda_tui.protocol.archive.sealing import Metadata

_TERM = re.compile(r'(-?)(?:([A-Za-z]+):)?(?:["“”„]([^"“”]*)["“”]?|(\S+))')
_TEXTS: dict[str, Callable[[Metadata], str]] = {
    "from": lambda one: one.sender,
    "to": lambda one: one.recipient,
    "subject": lambda one: one.subject,
}
_DIRECTIONS = {one.lower(): one for one in Direction} | {
    "received": Direction.INBOUND,
    "sent": Direction.OUTBOUND,
}


class _Term(NamedTuple):
    wanted: bool
    test: Callable[[Metadata], bool]


def day(text: str) -> str:
    """A prefix of a timestamp."""
    if parts := re.fullmatch(r"([0-9]{4})(?:[-/.]([0-9]{1,2})(?:[-/.]([0-9]{1,2}))?)?", text):
        try:
            return date(int(parts[1]), int(parts[2] or 1), int(parts[3] or 1)).isoformat()
        except ValueError:
            pass
    raise InputError("Write a date as 2026-03-02, 2026-03 or 2026.")


def _folded(text: str) -> str:
    return f" {' '.join(words(text))} ".lower()


def _phrase(value: str) -> str:
    """Whole words, or with a star at its end, the beginning of the last."""
    return _folded(value).rstrip() if value.endswith("*") else _folded(value)


class Query:
    def __init__(self, text: str) -> None:
        self._terms: list[_Term] = []
        self._phrases: list[tuple[bool, str]] = []
        for match in _TERM.finditer(text):
            if match[0] in ("OR", "NOT"):
                raise InputError(
                    "In the archive all terms must match. Put - before one that must not."
                )
            operator, value = (match[2] or "").lower(), match[4] or match[3] or ""
            if test := _test(operator, value):
                self._terms.append(_Term(not match[1], test))
            elif match[0] != "AND" and words(spelled := f"{operator} {value}"):
                self._phrases.append((not match[1], _phrase(spelled)))

    @property
    def needs_content(self) -> bool:
        return bool(self._phrases)

    def admits(self, metadata: Metadata) -> bool:
        return all(term.test(metadata) == term.wanted for term in self._terms)

    def finds(self, metadata: Metadata, message: Message) -> bool:
        people = join_addresses([message.sender, *message.to, *message.cc])
        names = [one.name for one in message.attachments]
        parts = [message.subject, people, metadata.recipient, message.text, *names]
        text = "|".join(map(_folded, parts))
        return all((phrase in text) == wanted for wanted, phrase in self._phrases)


def _test(operator: str, value: str) -> Callable[[Metadata], bool] | None:
    match operator, value.lower():
        case "from" | "to" | "subject", _:
            phrase = _phrase(value)
            return lambda one: phrase in _folded(_TEXTS[operator](one))
        case "member", name:
            return lambda one: one.member == name
        case "after" | "before", _:
            boundary = day(value)
            return lambda one: (one.timestamp >= boundary) == (operator == "after")
        case "is", name if name in _DIRECTIONS:
            return lambda one: one.direction == _DIRECTIONS[name]
        case "has", "attachment" | "attachments":
            return lambda one: one.has_attachments
        case "is" | "has", _:
            raise InputError("Write is:inbound, is:outbound, is:draft or has:attachment.")
    return None
