"""The orders that a folder's list can have, and where each row stands in one.

A row's key ends in its message's row id, which rises with the date in every store alike. So the
keys of several accounts can be compared, and their lists merged.
"""

import re
from bisect import bisect_left, bisect_right
from enum import StrEnum

import msgspec

from aionda_tui.base.folding import fold
from aionda_tui.mail.model import Summary
from aionda_tui.mime.addresses import Address
from aionda_tui.store.local import LocalStore

Key = tuple[str, int]
"""The smaller comes first. The number is a row id, negated where the newer row comes first."""
PEOPLE = msgspec.msgpack.Decoder(list[Address])
_PREFIXES = re.compile(r"(?:(?:re|aw|sv|antw|fwd?|wg)(?:\[\d+\])?\s*:\s*)+", re.IGNORECASE)


class Sort(StrEnum):
    """A conversation stands where its newest message would. Among equals the newer comes first."""

    NEWEST = "newest"
    OLDEST = "oldest"
    SENDER = "sender"
    SUBJECT = "subject"
    UNREAD = "unread"
    """Unread first."""


class Order:
    """By date."""

    def __init__(self, store: LocalStore, folder: str, sort: Sort, *, threaded: bool) -> None:
        self._store = store
        self._folder = folder
        self._sort = sort
        self._threaded = threaded
        self._table, self._id = ("conversations", "latest") if threaded else ("messages", "id")
        self._unread = "unread > 0" if threaded else "NOT is_read"
        self._sign = 1 if sort is Sort.OLDEST else -1

    def first_keys(self, count: int) -> list[Key]:
        """All of them if `count` is -1."""
        return self._keys("", "1", count)

    def key_of(self, row: Summary) -> Key | None:
        """None if it has left the folder."""
        column, value = ("thread", row.thread) if self._threaded else ("uuid", row.id)
        select = f"SELECT max(id) FROM messages WHERE {column} = ? AND +folder = ?"
        row_id: int | None = self._store.value(select, value, self._folder)
        return None if row_id is None else self._key(row_id)

    def count_before(self, key: Key) -> int:
        return self._count(self._before(key))

    def next_unread(self, after: Key | None) -> Key | None:
        later = "1" if after is None else f"NOT {self._before((after[0], after[1] + 1))}"
        return next(iter(self._keys("", f"{self._unread} AND {later}", 1)), None)

    def _key(self, row_id: int) -> Key:
        return "", self._sign * row_id

    def _before(self, key: Key) -> str:
        return f"{self._id} {'<' if self._sign > 0 else '>'} {self._sign * key[1]:d}"

    def _keys(self, group: str, condition: str, count: int) -> list[Key]:
        ids = self._store.column(
            f"SELECT {self._id} FROM {self._table} WHERE folder = ? AND {condition}"
            f" ORDER BY 1 {'ASC' if self._sign > 0 else 'DESC'} LIMIT ?",
            *(self._folder, count),
        )
        return [(group, self._sign * one) for one in ids]

    def _count(self, condition: str) -> int:
        select = f"SELECT count(*) FROM {self._table} WHERE {condition} AND folder = ?"
        return int(self._store.value(select, self._folder))


class _UnreadFirst(Order):
    def first_keys(self, count: int) -> list[Key]:
        unread = self._keys("", self._unread, count)
        return unread + self._keys("read", f"NOT {self._unread}", max(count - len(unread), -1))

    def count_before(self, key: Key) -> int:
        return self._count(f"({self._unread} {'OR' if key[0] else 'AND'} {self._before(key)})")

    def _key(self, row_id: int) -> Key:
        is_unread = self._count(f"{self._id} = {row_id:d} AND {self._unread}")
        return "" if is_unread else "read", -row_id


class _ByText(Order):
    """No index serves these, since one would slow every import. They are sorted in memory, once."""

    _sorted: tuple[object, dict[int, Key], list[Key]] = (None, {}, [])
    """The folder's fingerprint, the keys by row id and in order. Threads replace it as a whole."""

    def first_keys(self, count: int) -> list[Key]:
        return self._current()[1][: None if count < 0 else count]

    def count_before(self, key: Key) -> int:
        return bisect_left(self._current()[1], key)

    def next_unread(self, after: Key | None) -> Key | None:
        unread = {row_id for _, row_id in self._keys("", self._unread, -1)}
        keys = self._current()[1]
        later = keys if after is None else keys[bisect_right(keys, after) :]
        return next((key for key in later if key[1] in unread), None)

    def _key(self, row_id: int) -> Key:
        return self._current()[0].get(row_id, ("", -row_id))

    def _current(self) -> tuple[dict[int, Key], list[Key]]:
        rows = f"FROM {self._table} WHERE folder = ?"
        fingerprint = self._store.row(
            f"SELECT count(*), sum({self._id} % 4294967291) {rows}", self._folder
        )
        before, known, keys = self._sorted
        if fingerprint != before:
            ids = self._store.column(f"SELECT {self._id} {rows}", self._folder)
            kept = {one: known[one] for one in ids if one in known}
            known = kept | self._read([one for one in ids if one not in kept])
            keys = sorted(known.values())
            self._sorted = fingerprint, known, keys
        return known, keys

    def _read(self, ids: list[int]) -> dict[int, Key]:
        by_sender = self._sort is Sort.SENDER
        select = f"SELECT id, {'people' if by_sender else 'subject'} FROM summaries WHERE id IN"
        return {
            row_id: (_letters(PEOPLE.decode(text)[0].label if by_sender else _topic(text)), -row_id)
            for row_id, text in self._store.rows_for(select, ids)
        }


def order_for(store: LocalStore, folder: str, sort: Sort, *, threaded: bool) -> Order:
    kinds = {Sort.UNREAD: _UnreadFirst, Sort.SENDER: _ByText, Sort.SUBJECT: _ByText}
    return kinds.get(sort, Order)(store, folder, sort, threaded=threaded)


def _topic(subject: str) -> str:
    return subject[prefix.end() :] if (prefix := _PREFIXES.match(subject)) else subject


def _letters(text: str) -> str:
    return fold(text[:100]).lower().strip()
