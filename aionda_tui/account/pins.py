"""Other users' vault keys, pinned when first seen. A changed key is refused until it is accepted."""

from aionda_tui.base.database import Database, Migration
from aionda_tui.base.errors import IntegrityError
from aionda_tui.crypto import kem
from aionda_tui.crypto.vault import format_fingerprint

_MIGRATIONS: list[Migration] = [
    ["CREATE TABLE pins (username TEXT PRIMARY KEY, x25519 BLOB NOT NULL, mlkem BLOB NOT NULL)"]
]


class KeyChangedError(IntegrityError):
    title = "A key has changed"

    def __init__(self, username: str, offered: kem.PublicKey) -> None:
        super().__init__(
            f"The server gives another key for {username} than before, so nothing was shared."
            f" Its fingerprint is {format_fingerprint(offered.fingerprint())}."
        )
        self.username = username
        self.offered = offered


class Pins:
    def __init__(self, store: Database) -> None:
        store.migrate("pins", _MIGRATIONS)
        self._store = store

    def pinned(self, username: str, offered: kem.PublicKey) -> kem.PublicKey:
        """The key to check this user's messages with: `offered` only if there was none yet."""
        select = "SELECT x25519, mlkem FROM pins WHERE username = ?"
        if (row := self._store.row(select, username)) is None:
            self._store.run("INSERT OR IGNORE INTO pins VALUES (?, ?, ?)", username, *offered)
            [row] = self._store.rows(select, username)
        return kem.PublicKey(*row)

    def require(self, username: str, offered: kem.PublicKey) -> kem.PublicKey:
        """The key to encrypt to."""
        if self.pinned(username, offered) != offered:
            raise KeyChangedError(username, offered)
        return offered

    def fingerprints(self) -> dict[str, bytes]:
        rows = self._store.rows("SELECT username, x25519, mlkem FROM pins ORDER BY username")
        return {name: kem.PublicKey(*key).fingerprint() for name, *key in rows}

    def accept(self, username: str, key: kem.PublicKey) -> None:
        """The user has compared the fingerprint."""
        self._store.run("REPLACE INTO pins VALUES (?, ?, ?)", username, *key)
