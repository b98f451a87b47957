"""Learning which messages of a thread have changed, for far less than reading the thread costs."""

from aionda_tui.base.database import Row
from aionda_tui.store.local import LocalStore


class ThreadState:
    def __init__(self, store: LocalStore, thread: bytes) -> None:
        self._store = store
        self._thread = thread
        self._rows = self._read()

    def _read(self) -> list[Row]:
        return self._store.rows(
            "SELECT uuid, folder, is_read, is_starred, is_answered, condition FROM messages"
            " WHERE thread = ? ORDER BY folder, id",
            self._thread,
        )

    def changes(self) -> list[str] | None:
        """The ids whose flags differ since the last call. None if a message came, went or moved."""
        before, self._rows = self._rows, self._read()
        if len(before) != len(self._rows):
            return None
        changed = [(old, new) for old, new in zip(before, self._rows, strict=True) if old != new]
        if any(old[:2] != new[:2] for old, new in changed):
            return None
        return [new[0] for _, new in changed]
