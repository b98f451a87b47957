"""Where the rows of a folder stand in time, so that the lists of several accounts can be merged.

A row's key is its message's row id, which rises with the date in every store alike.
"""

from aionda_tui.mail.model import Summary
from aionda_tui.store.local import LocalStore


class Order:
    def __init__(self, store: LocalStore, folder: str, *, threaded: bool) -> None:
        self._store = store
        self._folder = folder
        self._threaded = threaded
        self._table, self._key = ("conversations", "latest") if threaded else ("messages", "id")

    def newest_keys(self, count: int) -> list[int]:
        select = f"SELECT {self._key} FROM {self._table} WHERE folder = ?"
        return self._store.column(f"{select} ORDER BY 1 DESC LIMIT ?", self._folder, count)

    def key_of(self, row: Summary) -> int | None:
        """None if it has left the folder."""
        column, value = ("thread", row.thread) if self._threaded else ("uuid", row.id)
        select = f"SELECT max(id) FROM messages WHERE {column} = ? AND +folder = ?"
        key: int | None = self._store.value(select, value, self._folder)
        return key

    def count_newer(self, key: int) -> int:
        select = f"SELECT count(*) FROM {self._table} WHERE {self._key} > ? AND folder = ?"
        return int(self._store.value(select, key, self._folder))
