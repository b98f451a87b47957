"""Completing the recipient that is being typed."""

import re
from collections.abc import Iterable
from itertools import islice

from aionda_tui.contacts.book import Contact, searchable
from aionda_tui.mime.addresses import Address

_FINISHED = re.compile(r'(?:(?:[^",;]|"(?:\\.|[^"\\])*+")*+[,;])*+\s*')


def split_typed(text: str) -> tuple[str, str]:
    """The recipients that are finished, and the one being typed."""
    end = found.end() if (found := _FINISHED.match(text)) else 0
    return text[:end], text[end:]


class Completer:
    def __init__(self, contacts: Iterable[Contact]) -> None:
        self._known = [
            (
                _words(f"{one.name} {one.nickname} {email} {one.organisation}"),
                Address("" if one.name == email else one.name, email),
            )
            for one in contacts
            for email in one.emails
        ]

    def offers(self, text: str, limit: int) -> list[Address]:
        """Those in which a word begins with each typed word.

        What could be a whole address gets none, so that Tab never turns it into someone else's.
        """
        finished, typing = split_typed(text)
        wanted = [f" {word}" for word in _words(typing).split()]
        if not wanted or re.search(r"<|@.+\.\w\w", typing):
            return []
        taken = set(re.findall(r"[^\s<>,;]+@[^\s<>,;]+", finished.lower()))
        found = [
            (words, person)
            for words, person in self._known
            if all(word in words for word in wanted) and person.address.lower() not in taken
        ]
        typed = typing.strip().lower()
        if "@" in typed:
            found = [one for one in found if typed in one[1].address.lower()]
        found.sort(key=lambda one: not one[0].startswith(wanted[0]))
        return list(islice(dict.fromkeys(person for _, person in found), limit))


def _words(text: str) -> str:
    """Each with a space before it. In scripts without spaces every character begins a word."""
    return " " + " ".join(re.findall(r"[\u2e80-\ud7af]|[^\W_\u2e80-\ud7af]+", searchable(text)))
