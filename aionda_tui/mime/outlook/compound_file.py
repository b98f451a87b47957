"""The file system inside a .msg file (MS-CFB).

olefile is not used: a few crafted kilobytes can make it take minutes or gigabytes.
"""

import struct
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.mime.reading import Reading, UnreadableError

SIGNATURE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_HEADER = struct.Struct("<30xH12xII8xI4xI4x109I")
_ENTRY = struct.Struct("<64sHBx3I36xII4x")
_LAST_NUMBER = 0xFFFFFFFA
_STORAGE = 1
_SMALL_SECTOR, _SMALL_STREAM = 64, 4096


class Entry(NamedTuple):
    name: str
    is_storage: bool
    siblings: tuple[int, int]
    child: int
    start: int
    size: int


class CompoundFile:
    def __init__(self, data: bytes, reading: Reading) -> None:
        if not data.startswith(SIGNATURE) or len(data) < _HEADER.size:
            raise UnreadableError
        shift, count, directory, small_table, more, *sectors = _HEADER.unpack_from(data)
        if shift not in (9, 12):
            raise UnreadableError
        self._reading = reading
        self._size = size = 1 << shift
        self._data = data[size:]
        count = min(count, len(data) // (size * size // 4) + 1)
        while len(sectors) < count:
            *listed, more = _numbers(self._sector(more))
            sectors += listed
        self._table = _numbers(b"".join(map(self._sector, sectors[:count])))
        self._small_table = _numbers(self._chain(small_table))
        self._directory = self._chain(directory)
        self.root = self._entry(0)
        self._small_data = self._chain(self.root.start) if self.root.size else b""

    def children(self, storage: Entry) -> Iterator[Entry]:
        waiting, seen = [storage.child], set()
        while waiting:
            if (number := waiting.pop()) < _LAST_NUMBER:
                if number in seen:
                    raise UnreadableError
                seen.add(number)
                yield (entry := self._entry(number))
                waiting += entry.siblings

    def read(self, stream: Entry) -> bytes:
        if not stream.size:
            return b""
        if stream.size < _SMALL_STREAM:
            data = self._follow(stream.start, self._small_table, self._small_data, _SMALL_SECTOR)
        else:
            data = self._chain(stream.start)
        if len(data) < stream.size:
            raise UnreadableError
        return data[: stream.size]

    def _entry(self, number: int) -> Entry:
        self._reading.spend("wrapped items", 1, limits.WRAPPED_ITEMS)
        if (number + 1) * _ENTRY.size > len(self._directory):
            raise UnreadableError
        fields = _ENTRY.unpack_from(self._directory, number * _ENTRY.size)
        name, length, kind, left, right, child, start, size = fields
        text = name[: max(0, length - 2)].decode("utf-16-le", errors="replace")
        return Entry(text, kind == _STORAGE, (left, right), child, start, size)

    def _sector(self, number: int) -> bytes:
        if number * self._size >= len(self._data):
            raise UnreadableError
        return self._data[number * self._size : (number + 1) * self._size].ljust(
            self._size, b"\xff"
        )

    def _chain(self, start: int) -> bytes:
        return self._follow(start, self._table, self._data, self._size)

    def _follow(self, number: int, table: Sequence[int], data: bytes, size: int) -> bytes:
        pieces: list[bytes] = []
        while number < _LAST_NUMBER:
            if number >= len(table) or max(number, len(pieces)) * size >= len(data):
                raise UnreadableError  # Past the end, or round in a circle.
            pieces.append(data[number * size : (number + 1) * size])
            number = table[number]
        self._reading.spend("wrapped bytes", len(pieces) * max(size, 256), limits.WRAPPED_BYTES)
        return b"".join(pieces)


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)
