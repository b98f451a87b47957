"""Reading the mail of several accounts as one list. With one account, nothing is merged."""

from collections import Counter
from collections.abc import Callable, Sequence
from heapq import merge
from itertools import islice
from typing import TypeVar

from aionda_tui.base.errors import InputError
from aionda_tui.mail.model import Summary
from aionda_tui.mail.store.library import Library

T = TypeVar("T")
IdsByAccount = dict[str, list[str]]


class MergedLibraries:
    def __init__(self, libraries: Sequence[Library]) -> None:
        self._libraries = libraries

    def page(self, folder: str, offset: int, limit: int, *, threaded: bool) -> list[Summary]:
        """Newest first. Of rows with the same key, the later account's comes first."""

        def read(library: Library, start: int, count: int) -> list[Summary]:
            return (library.conversations if threaded else library.messages)(folder, start, count)

        if len(self._libraries) == 1:
            return read(self._libraries[0], offset, limit)
        end = -1 if limit < 0 else offset + limit
        keyed = (
            [(key, number) for key in library.order(folder, threaded=threaded).newest_keys(end)]
            for number, library in enumerate(self._libraries)
        )
        turns = [number for _, number in merge(*keyed, reverse=True)]
        before, shown = Counter(turns[:offset]), turns[offset : None if end < 0 else end]
        rows = {
            number: iter(read(self._libraries[number], before[number], count))
            for number, count in Counter(shown).items()
        }
        # A row may have gone since its key was read.
        return [row for number in shown if (row := next(rows[number], None))]

    def position(self, row: Summary, *, threaded: bool) -> int | None:
        orders = [one.order(row.folder, threaded=threaded) for one in self._libraries]
        accounts = [one.account for one in self._libraries]
        if row.account not in accounts:
            return None
        home = accounts.index(row.account)
        if (key := orders[home].key_of(row)) is None:
            return None
        return sum(order.count_newer(key - (number > home)) for number, order in enumerate(orders))

    def ids_in_folder(self, folder: str, *, unread_only: bool = False) -> IdsByAccount:
        return {
            one.account: one.ids_in_folder(folder, unread_only=unread_only)
            for one in self._libraries
        }

    def search(self, text: str, limit: int = -1, *, typing: bool = False) -> list[Summary]:
        return self._newest(lambda library: library.search(text, limit, typing=typing), limit)

    def in_folder_named(self, name: str, limit: int = -1) -> list[Summary]:
        return self._newest(lambda one: one.messages(one.folder(name).id, limit=limit), limit)

    def _newest(self, ask: Callable[[Library], list[Summary]], limit: int) -> list[Summary]:
        hits = self._ask_each(ask)
        newest_first = merge(*hits.values(), key=lambda row: row.date, reverse=True)
        return list(islice(newest_first, None if limit < 0 else limit))

    def search_ids(self, text: str, *, typing: bool = False) -> IdsByAccount:
        return self._ask_each(lambda library: library.search_ids(text, typing=typing))

    def _ask_each(self, ask: Callable[[Library], T]) -> dict[str, T]:
        """A query may name a folder that only some accounts have. It is wrong if none takes it."""
        answers, errors = {}, []
        for library in self._libraries:
            try:
                answers[library.account] = ask(library)
            except InputError as error:
                errors.append(error)
        if errors and not answers:
            raise errors[0]
        return answers
