"""SQLite's b-trees and records, read around whatever pages are missing."""

import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

from aionda_tui.store.pages import USABLE_BYTES, Pages

INDEX_BRANCH, TABLE_BRANCH, INDEX_LEAF, TABLE_LEAF = 2, 5, 10, 13
_FILE_HEADER = 100
_INTEGER_BYTES = (0, 1, 2, 3, 4, 6, 8)
_SMALLEST_LOCAL = (USABLE_BYTES - 12) * 32 // 255 - 23
_MALFORMED = (IndexError, ValueError, struct.error)


class Record(NamedTuple):
    rowid: int | None
    """None in an index, and in a table without row ids."""
    values: list[Any]


class Node:
    def __init__(self, pages: Pages, number: int) -> None:
        self._pages = pages
        self._data = data = pages.read(number) or b""
        self._at = at = _FILE_HEADER if number == 1 else 0
        self.kind = data[at] if data else 0
        self.exists = self.kind in (INDEX_BRANCH, TABLE_BRANCH, INDEX_LEAF, TABLE_LEAF)
        self._is_branch = self.kind in (INDEX_BRANCH, TABLE_BRANCH)
        first = at + (12 if self._is_branch else 8)
        count = _number(data, at + 3, 2) if self.exists else 0
        self._cells = [_number(data, first + 2 * index, 2) for index in range(count)]

    def children(self) -> list[int]:
        places = [*self._cells, self._at + 8] if self._is_branch else []
        return [_number(self._data, at, 4) for at in places]

    def records(self) -> Iterator[Record | None]:
        """None for one that runs on into a lost page."""
        for at in self._cells if self.kind != TABLE_BRANCH else ():
            try:
                yield self._record(at + 4 * self._is_branch)
            except _MALFORMED:
                yield None

    def _record(self, at: int) -> Record:
        size, at = _varint(self._data, at)
        rowid, most = None, (USABLE_BYTES - 12) * 64 // 255 - 23
        if self.kind == TABLE_LEAF:
            (rowid, at), most = _varint(self._data, at), USABLE_BYTES - 35
        local = size
        if size > most:
            local = _SMALLEST_LOCAL + (size - _SMALLEST_LOCAL) % (USABLE_BYTES - 4)
            local = local if local <= most else _SMALLEST_LOCAL
        payload = bytearray(self._data[at : at + local])
        following, seen = _number(self._data, at + local, 4), set()
        while len(payload) < size:
            page = self._pages.read(following)
            if page is None or following in seen or following in self._pages.outdated:
                raise ValueError
            seen.add(following)
            payload += page[4 : 4 + size - len(payload)]
            following = _number(page, 0, 4)
        return Record(rowid, _values(bytes(payload)))


class Tree:
    """The pages that hold one table or index."""

    def __init__(self, pages: Pages, root: int) -> None:
        self._pages = pages
        self.numbers: list[int] = []
        self.is_whole = True
        waiting, seen = [root], set()
        while waiting:
            node = Node(pages, number := waiting.pop())
            if number in seen or not node.exists:
                self.is_whole = False
                continue
            seen.add(number)
            self.is_whole &= number not in pages.outdated
            self.numbers.append(number)
            waiting += reversed(node.children())

    def __iter__(self) -> Iterator[Record]:
        for number in self.numbers:
            for record in Node(self._pages, number).records():
                if record is None:
                    self.is_whole = False
                else:
                    yield record


def _values(payload: bytes) -> list[Any]:
    end, at = _varint(payload, 0)
    start = end
    values: list[Any] = []
    while at < end:
        kind, at = _varint(payload, at)
        size = _INTEGER_BYTES[kind] if kind < 7 else 8 if kind == 7 else max(0, (kind - 12) // 2)
        data, start = payload[start : start + size], start + size
        if kind >= 12:
            values.append(data.decode() if kind % 2 else data)
        elif kind >= 8:
            values.append(kind - 8)
        elif kind == 7:
            values.append(struct.unpack(">d", data)[0])
        else:
            values.append(int.from_bytes(data, "big", signed=True) if kind else None)
    if start != len(payload):
        raise ValueError
    return values


def _number(data: bytes, at: int, size: int) -> int:
    return int.from_bytes(data[at : at + size], "big")


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for place in range(at, at + 8):
        value = value << 7 | data[place] & 0x7F
        if data[place] < 0x80:
            return value, place + 1
    value = value << 8 | data[at + 8]
    return value - (value >> 63 << 64), at + 9
