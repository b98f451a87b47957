"""Opening the SQLCipher file that holds everything a profile knows."""

from pathlib import Path
from typing import TypeVar

import msgspec
import sqlcipher3

from aionda_tui.base.database import Connection, Database, Migration
from aionda_tui.crypto.keys import Key

T = TypeVar("T")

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


class LocalStore(Database):
    def __init__(self, path: Path, key: Key) -> None:
        def connect() -> Connection:
            connection: Connection = sqlcipher3.connect(
                path, timeout=60, isolation_level=None, check_same_thread=False
            )
            connection.execute(f"PRAGMA key = \"x'{key.reveal().hex()}'\"")
            for pragma in _PRAGMAS:
                connection.execute(f"PRAGMA {pragma}")
            return connection

        if not path.exists():
            path.touch(mode=0o600)
        super().__init__(connect, sqlcipher3.Error)
        self.directory = path.parent
        self.migrate("store", _MIGRATIONS)

    def setting(self, name: str, default: T) -> T:
        """The stored value, of the same type as `default`."""
        stored = self.value("SELECT value FROM settings WHERE name = ?", name)
        return default if stored is None else msgspec.msgpack.decode(stored, type=type(default))

    def save_setting(self, name: str, value: object) -> None:
        self.run("REPLACE INTO settings VALUES (?, ?)", name, msgspec.msgpack.encode(value))

    def outside_version(self) -> int:
        """A number that changes whenever another thread or process commits."""
        return int(self.value("PRAGMA data_version"))
