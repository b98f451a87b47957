"""Opening the SQLCipher file that holds everything a profile knows."""

import fcntl
import os
import weakref
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import msgspec
import sqlcipher3

from aionda_tui.base.database import Connection, Database, Migration
from aionda_tui.base.errors import StorageError
from aionda_tui.crypto.keys import Key
from aionda_tui.store import layout
from aionda_tui.store.swapping import LOCK_FILE, REKEYED

T = TypeVar("T")
REPAIRED = "repaired"
"""A directory that is there only while a repaired store takes the place of the old one."""
_SIGNS_OF_DAMAGE = (
    "malformed",
    "not a database",
    "corrupt",
    "SQL logic error",
    "file format",
    "vtable constructor failed",
)

_PRAGMAS = (
    "cipher_compatibility = 4",  # The file format, whatever a later SQLCipher defaults to.
    "cipher_log_level = NONE",
    "journal_mode = WAL",
    "synchronous = FULL",
    "secure_delete = ON",
    "temp_store = MEMORY",
    "cache_size = -32000",  # A ceiling, in KiB. A page that falls out is decrypted again.
    "wal_autocheckpoint = 4000",
    "journal_size_limit = 16777216",
)

_MIGRATIONS: list[Migration] = [
    [
        "CREATE TABLE settings (name TEXT PRIMARY KEY, value BLOB NOT NULL)",
        """CREATE TABLE queue (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            feature TEXT NOT NULL,
            request_id TEXT NOT NULL,
            change BLOB NOT NULL)""",
    ]
]


class DamagedError(StorageError):
    def __init__(self) -> None:
        super().__init__(
            "This device's store is damaged. Quit aionda and run `aionda repair`,"
            " which keeps all that can still be read."
        )


class LocalStore(Database):
    def __init__(self, path: Path, key: Key) -> None:
        self.directory = path.parent
        self._path = path
        self._key = key
        self._release: weakref.finalize[[int], LocalStore] | None = None
        # SQLCipher reports some pages that fail their check as a lack of memory.
        super().__init__(self._open, (sqlcipher3.Error, MemoryError))
        try:
            self.migrate("store", _MIGRATIONS)
            self._save_layout()
        except StorageError:
            self.close()
            raise

    def _open(self) -> Connection:
        self._keep_repairs_out()
        if (self.directory / REPAIRED).exists():
            raise StorageError("A repair was interrupted. Run `aionda repair` to finish it.")
        if (self.directory / REKEYED).exists():
            raise StorageError("This profile has just taken other keys. Start aionda again.")
        if not self._path.exists():
            layout.path_for(self._path).unlink(missing_ok=True)
            self._path.touch(mode=0o600)
        elif layout.path_for(self._path).exists() and not self._path.stat().st_size:
            raise DamagedError  # SQLite would take it for a new store.
        connection: Connection = sqlcipher3.connect(
            self._path, timeout=60, isolation_level=None, check_same_thread=False
        )
        try:
            connection.execute(f"PRAGMA key = \"x'{self._key.reveal().hex()}'\"")
            for pragma in _PRAGMAS:
                connection.execute(f"PRAGMA {pragma}")
        except BaseException:
            connection.close()
            raise
        return connection

    def _keep_repairs_out(self) -> None:
        if self._release and self._release.alive:
            return
        descriptor = os.open(self.directory / LOCK_FILE, os.O_RDWR | os.O_CREAT, 0o600)
        self._release = weakref.finalize(self, os.close, descriptor)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            self._release()
            raise StorageError("This profile is being repaired. Try again after that.") from None

    def _explain(self, error: Exception) -> StorageError:
        if isinstance(error, MemoryError) or any(one in str(error) for one in _SIGNS_OF_DAMAGE):
            return DamagedError()
        return super()._explain(error)

    def migrate(self, feature: str, migrations: Sequence[Migration]) -> None:
        if self._version(feature) != len(migrations):
            super().migrate(feature, migrations)
            self._save_layout()

    def _save_layout(self) -> None:
        if not self._connection().in_transaction:  # That could yet be rolled back.
            with suppress(OSError):  # A full disk must not keep anyone from reading.
                layout.keep_current(self, self._path, self._key)

    def close(self) -> None:
        super().close()
        with self._registry_lock:
            if self._release and not self._connections:
                self._release()

    def setting(self, name: str, default: T) -> T:
        """The stored value, of the same type as `default`."""
        stored = self.value("SELECT value FROM settings WHERE name = ?", name)
        return default if stored is None else msgspec.msgpack.decode(stored, type=type(default))

    def save_setting(self, name: str, value: object) -> None:
        self.run("REPLACE INTO settings VALUES (?, ?)", name, msgspec.msgpack.encode(value))

    def outside_version(self) -> int:
        """A number that changes whenever another thread or process commits."""
        return int(self.value("PRAGMA data_version"))
