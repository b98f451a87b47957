"""Changes that are made here and that the server has yet to hear of."""

import os
from collections.abc import Iterator
from typing import Generic, NamedTuple, TypeVar

import msgspec

from aionda_tui.store.local import LocalStore

T = TypeVar("T")


class Queued(NamedTuple, Generic[T]):
    id: int
    request_id: str
    """The same on every attempt, so that the server applies the change once."""
    change: T


class ChangeQueue(Generic[T]):
    def __init__(
        self, store: LocalStore, feature: str, decoder: msgspec.msgpack.Decoder[T]
    ) -> None:
        self._store = store
        self._feature = feature
        self._decoder = decoder

    def add(self, change: T) -> None:
        """Call this in the transaction that makes the change locally."""
        self._store.run(
            "INSERT INTO queue (feature, request_id, change) VALUES (?, ?, ?)",
            self._feature,
            os.urandom(16).hex(),
            msgspec.msgpack.encode(change),
        )

    def remove(self, entry: Queued[T]) -> None:
        self._store.run("DELETE FROM queue WHERE id = ?", entry.id)

    def __iter__(self) -> Iterator[Queued[T]]:
        return self.after(0)

    def after(self, last: int) -> Iterator[Queued[T]]:
        """Oldest first, including entries that are added meanwhile."""
        while row := self._store.row(
            "SELECT id, request_id, change FROM queue WHERE feature = ? AND id > ? ORDER BY id LIMIT 1",
            self._feature,
            last,
        ):
            last = row[0]
            yield Queued(last, row[1], self._decoder.decode(row[2]))

    def __len__(self) -> int:
        return int(self._store.value("SELECT count(*) FROM queue WHERE feature = ?", self._feature))
