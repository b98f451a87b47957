"""Codes that each admit one sign-up. Only their hashes are stored."""

import base64
import hashlib
import os
import re
from collections.abc import Callable
from typing import NamedTuple

from aionda_tui.base.database import Database, Migration
from aionda_tui.base.errors import InputError
from aionda_tui.protocol.errors import ErrorCode, RefusedError

MIGRATIONS: list[Migration] = [
    [
        """CREATE TABLE invites (
            id INTEGER PRIMARY KEY AUTOINCREMENT,
            digest BLOB NOT NULL UNIQUE,
            note TEXT NOT NULL,
            created_at INTEGER NOT NULL,
            expires_at INTEGER NOT NULL,
            ended TEXT CHECK (ended IN ('used', 'revoked')))"""
    ]
]
_CODE_BYTES = 15  # Too many to guess, so a fast hash will do.
_LOOKALIKES = str.maketrans("018", "OIB")  # Base32 has the letters and not the digits.


class Invite(NamedTuple):
    id: int
    note: str
    created_at: int
    expires_at: int
    state: str
    """open, used, revoked or expired."""


class Invites:
    def __init__(self, db: Database, clock: Callable[[], float]) -> None:
        self._db = db
        self._clock = clock

    def create(self, lifetime: float, note: str = "") -> tuple[Invite, str]:
        """The code is shown this once."""
        letters = base64.b32encode(os.urandom(_CODE_BYTES)).decode()
        code, now = "-".join(re.findall("....", letters)), int(self._clock())
        facts = (note, now, int(now + lifetime))
        with self._db.transaction():
            number = self._db.value(
                "INSERT INTO invites VALUES (NULL, ?, ?, ?, ?, NULL) RETURNING id",
                _digest(code),
                *facts,
            )
        return Invite(number, *facts, "open"), code

    def all(self) -> list[Invite]:
        rows = self._db.rows(
            "SELECT id, note, created_at, expires_at,"
            " coalesce(ended, iif(expires_at > ?, 'open', 'expired')) FROM invites ORDER BY id",
            self._clock(),
        )
        return [Invite(*row) for row in rows]

    def revoke(self, number: int) -> None:
        with self._db.transaction():
            row = self._db.row("SELECT ended FROM invites WHERE id = ?", number)
            if row is None:
                raise InputError(f"There is no invite {number}.")
            if row[0] == "used":
                raise InputError(f"Invite {number} has been used already.")
            self._db.run("UPDATE invites SET ended = 'revoked' WHERE id = ?", number)

    def check(self, code: str) -> None:
        if not code.strip():
            raise RefusedError(
                ErrorCode.FORBIDDEN, "This server needs an invite code. Ask its operator."
            )
        if not self._db.value(
            "SELECT 1 FROM invites WHERE digest = ? AND ended IS NULL AND expires_at > ?",
            _digest(code),
            self._clock(),
        ):
            raise RefusedError(
                ErrorCode.FORBIDDEN, "The invite code is mistyped, used, revoked or expired."
            )

    def spend(self, code: str) -> None:
        """Call this in the transaction that makes the account, so that both happen or neither."""
        with self._db.transaction():
            self.check(code)
            self._db.run("UPDATE invites SET ended = 'used' WHERE digest = ?", _digest(code))


def _digest(code: str) -> bytes:
    """Of the code in any case, however it is grouped or quoted."""
    letters = re.sub("[^A-Z0-9]", "", code.upper()).translate(_LOOKALIKES)
    return hashlib.sha256(b"aionda-tui-invite-v1:" + letters.encode()).digest()
