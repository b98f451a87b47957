"""SQLite with a connection per thread, explicit transactions and migrations per feature."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from typing import Any, Protocol

from aionda_tui.base.errors import StorageError

_KEYS_AT_ONCE = 500

Row = tuple[Any, ...]
Failure = type[Exception] | tuple[type[Exception], ...]
Migration = Sequence[str]
"""The statements of one schema version. A released migration is never edited: append another."""


class Connection(Protocol):
    """What sqlite3 and sqlcipher3 have in common."""

    @property
    def in_transaction(self) -> bool: ...
    def execute(self, sql: str, parameters: Any = ..., /) -> Any: ...
    def executemany(self, sql: str, parameters: Any, /) -> Any: ...
    def close(self) -> None: ...


class Database:
    def __init__(self, connect: Callable[[], Connection], failure: Failure) -> None:
        """`connect` gives autocommit connections; `failure` is the driver's error class."""
        self._connect = connect
        self._failure = failure
        self._connections: dict[threading.Thread, Connection] = {}
        self._registry_lock = threading.Lock()
        # SQLite's own busy handler polls, and lets a bulk writer starve the others.
        self._write_lock = threading.RLock()

    def _connection(self) -> Connection:
        thread = threading.current_thread()
        connection = self._connections.get(thread)
        if connection is None:
            with self._registry_lock:
                for ended in [other for other in self._connections if not other.is_alive()]:
                    self._connections.pop(ended).close()
                try:
                    connection = self._connections[thread] = self._connect()
                except self._failure as error:
                    raise self._explain(error) from error
        return connection

    def _explain(self, error: Exception) -> StorageError:
        return StorageError(f"The database could not be used: {error}.")

    def rows(self, sql: str, *parameters: object) -> list[Row]:
        try:
            rows: list[Row] = self._connection().execute(sql, parameters).fetchall()
        except self._failure as error:
            raise self._explain(error) from error
        return rows

    def row(self, sql: str, *parameters: object) -> Row | None:
        rows = self.rows(sql, *parameters)
        return rows[0] if rows else None

    def value(self, sql: str, *parameters: object) -> Any:
        """The first column of the first row, or None."""
        rows = self.rows(sql, *parameters)
        return rows[0][0] if rows else None

    def column(self, sql: str, *parameters: object) -> list[Any]:
        return [row[0] for row in self.rows(sql, *parameters)]

    def rows_for(self, sql: str, keys: Iterable[object], *parameters: object) -> list[Row]:
        """Run a query that ends in `IN` for any number of keys."""
        rows, remaining = [], iter(keys)
        while some := list(islice(remaining, _KEYS_AT_ONCE)):
            rows += self.rows(f"{sql} ({marks(some)})", *parameters, *some)
        return rows

    def run(self, sql: str, *parameters: object) -> None:
        with self._write_lock:
            self.rows(sql, *parameters)

    def run_many(self, sql: str, parameters: Iterable[Sequence[object]]) -> None:
        with self.transaction():
            try:
                self._connection().executemany(sql, parameters)
            except self._failure as error:
                raise self._explain(error) from error

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Commit all or nothing. Inside another transaction, this joins it."""
        with self._write_lock:
            connection = self._connection()
            nested = connection.in_transaction
            if nested:
                yield
                return
            self.rows("BEGIN IMMEDIATE")
            try:
                yield
                self.rows("COMMIT")
            finally:
                if connection.in_transaction:
                    self.rows("ROLLBACK")

    def migrate(self, feature: str, migrations: Sequence[Migration]) -> None:
        """Bring one feature's tables up to date. Each feature counts its own versions."""
        if self._version(feature) == len(migrations):
            return
        with self.transaction():
            version = self._version(feature)
            if version > len(migrations):
                raise StorageError(
                    f"The {feature} data was written by a newer aionda-tui. Upgrade to open it."
                )
            self.run(
                "CREATE TABLE IF NOT EXISTS schema_versions"
                " (feature TEXT PRIMARY KEY, version INTEGER NOT NULL)"
            )
            for migration in migrations[version:]:
                for statement in migration:
                    self.run(statement)
            self.run("REPLACE INTO schema_versions VALUES (?, ?)", feature, len(migrations))

    def _version(self, feature: str) -> int:
        if not self.value("SELECT 1 FROM sqlite_master WHERE name = 'schema_versions'"):
            return 0
        return int(
            self.value("SELECT version FROM schema_versions WHERE feature = ?", feature) or 0
        )

    def close(self) -> None:
        """Close the connections that no other running thread may be using."""
        current = threading.current_thread()
        with self._registry_lock:
            for thread in list(self._connections):
                if thread is current or not thread.is_alive():
                    self._connections.pop(thread).close()


def marks(values: Sequence[object]) -> str:
    """Placeholders for `IN (...)`."""
    return ",".join("?" * len(values))
