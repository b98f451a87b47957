"""Append-only logs, each a hash chain (§17.2), and pseudonyms for those who appear in them."""

import json
import os
from collections.abc import Callable, Sequence

from aionda_tui.base import limits
from aionda_tui.base.database import Database, Migration
from aionda_tui.crypto import chain
from aionda_tui.crypto.keys import KEY_BYTES, Key

MIGRATIONS: list[Migration] = [
    [
        """CREATE TABLE audit_log (
            chain TEXT NOT NULL,
            number INTEGER NOT NULL,
            fields TEXT NOT NULL,
            hash TEXT NOT NULL,
            PRIMARY KEY (chain, number)) WITHOUT ROWID""",
        "CREATE TABLE audit_salts (day INTEGER PRIMARY KEY, salt BLOB NOT NULL)",
    ]
]


class AuditLog:
    def __init__(self, db: Database, clock: Callable[[], float]) -> None:
        self._db = db
        self._clock = clock

    def append(self, name: str, fields: Sequence[str]) -> None:
        with self._db.transaction():
            number, previous = self._db.row(
                "SELECT number + 1, hash FROM audit_log WHERE chain = ? ORDER BY number DESC LIMIT 1",
                name,
            ) or (0, chain.GENESIS)
            self._db.run(
                "INSERT INTO audit_log VALUES (?, ?, ?, ?)",
                *(name, number, json.dumps(fields), chain.block_hash(previous, fields)),
            )

    def blocks(self, name: str) -> list[chain.Block]:
        rows = self._db.rows(
            "SELECT fields, hash FROM audit_log WHERE chain = ? ORDER BY number", name
        )
        return [chain.Block(json.loads(fields), digest) for fields, digest in rows]

    def pseudonym(self, name: str, value: str) -> str:
        """The same within one chain and one day. Once that day's salt is gone, nobody can test a guess."""
        if not value:
            return ""
        self._db.run(
            "INSERT OR IGNORE INTO audit_salts VALUES (?, ?)",
            day := self._day(),
            os.urandom(KEY_BYTES),
        )
        salt = Key(self._db.value("SELECT salt FROM audit_salts WHERE day = ?", day))
        return salt.mac(f"{name}|{value}".encode(errors="replace"))[:8].hex()

    def sweep(self) -> None:
        with self._db.transaction():
            self._db.run("PRAGMA secure_delete = ON")
            self._db.run(
                "DELETE FROM audit_salts WHERE day <= ?", self._day() - limits.AUDIT_SALT_DAYS
            )

    def _day(self) -> int:
        return int(self._clock() // limits.DAY)
