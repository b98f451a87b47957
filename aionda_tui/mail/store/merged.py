"""Reading the mail of several accounts as one list. With one account, nothing is merged."""

from collections.abc import Callable, Sequence
from heapq import merge
from itertools import islice
from typing import TypeVar

from aionda_tui.base.errors import InputError
from aionda_tui.mail.model import NOT_FOR_READING, Summary
from aionda_tui.mail.store.library import Library
from aionda_tui.mail.store.order import Order, Sort

T = TypeVar("T")
IdsByAccount = dict[str, list[str]]


class MergedLibraries:
    def __init__(self, libraries: Sequence[Library]) -> None:
        self._libraries = libraries

    def page(
        self, folder: str, offset: int, limit: int, *, threaded: bool, sort: Sort = Sort.NEWEST
    ) -> list[Summary]:
        """Of rows with the same key, the later account's comes first."""
        if len(self._libraries) == 1:
            return self._libraries[0].page(folder, offset, limit, threaded=threaded, sort=sort)
        end = -1 if limit < 0 else offset + limit
        keyed = (
            [(key, -number) for key in order.first_keys(end)]
            for number, order in enumerate(self._orders(folder, threaded, sort))
        )
        shown = list(islice(merge(*keyed), offset, None if end < 0 else end))
        rows = [
            iter(one.rows_at(folder, [k for k, turn in shown if turn == -n], threaded=threaded))
            for n, one in enumerate(self._libraries)
        ]
        # A row may have gone since its key was read.
        return [row for _, turn in shown if (row := next(rows[-turn], None))]

    def position(self, row: Summary, *, threaded: bool, sort: Sort = Sort.NEWEST) -> int | None:
        orders = self._orders(row.folder, threaded, sort)
        if (home := self._home(row)) is None or (key := orders[home].key_of(row)) is None:
            return None
        return sum(
            order.count_before((key[0], key[1] + (number > home)))
            for number, order in enumerate(orders)
        )

    def next_unread(
        self, folder: str, current: Summary | None, *, threaded: bool, sort: Sort = Sort.NEWEST
    ) -> Summary | None:
        """The message to read after `current`, which is never the answer. None if all is read.

        It is sought in the same thread if `threaded`, then down the list of `folder` and from its
        top, then in the folders that follow, but not in sent mail, drafts, spam or the trash.
        """
        home = self._home(current) if current else None
        after = None
        if current and home is not None:
            library = self._libraries[home]
            if threaded and (found := library.tree(current).next_unread(current.id)):
                return found
            after = library.order(folder, threaded=threaded, sort=sort).key_of(current)
        places = [(folder, after), (folder, None), *((one, None) for one in self._after(folder))]
        for place, start in places:
            keys = [
                # In a later account, a row with the very same key stands before this one.
                (key, -number)
                for number, order in enumerate(self._orders(place, threaded, sort))
                if (
                    key := order.next_unread(
                        start and (start[0], start[1] - (number < (home or 0)))
                    )
                )
            ]
            for key, turn in sorted(keys):
                library = self._libraries[-turn]
                for row in library.rows_at(place, [key], threaded=threaded):
                    found = library.tree(row).next_unread() if threaded else row
                    if found and not (current and -turn == home and found.id == current.id):
                        return found
        return None

    def _after(self, folder: str) -> list[str]:
        """The other folders with unread mail, going round from this one."""
        folders = [one for library in self._libraries for one in library.folders()]
        ids = list(dict.fromkeys(one.id for one in folders))
        start = ids.index(folder) if folder in ids else 0
        wanted = {one.id for one in folders if one.unread} - {folder, *NOT_FOR_READING}
        return [one for one in (*ids[start:], *ids[:start]) if one in wanted]

    def _orders(self, folder: str, threaded: bool, sort: Sort) -> list[Order]:
        return [one.order(folder, threaded=threaded, sort=sort) for one in self._libraries]

    def _home(self, row: Summary) -> int | None:
        return next(
            (n for n, one in enumerate(self._libraries) if one.account == row.account), None
        )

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
