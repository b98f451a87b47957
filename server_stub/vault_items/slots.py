"""Small encrypted records that a user's devices share: the latest of each slot, as a change log."""

from collections.abc import Sequence

from aionda_tui.base import limits
from aionda_tui.base.database import Database, Migration
from aionda_tui.protocol.account import vault_items as wire
from aionda_tui.protocol.errors import ErrorCode, RefusedError

ITEMS_CHANGED = "items_changed"

MIGRATIONS: list[Migration] = [
    [
        """CREATE TABLE vault_items (
            account INTEGER NOT NULL REFERENCES accounts,
            slot BLOB NOT NULL,
            revision INTEGER NOT NULL,
            changed INTEGER NOT NULL,
            sealed BLOB NOT NULL,
            UNIQUE (account, slot))""",
        "CREATE INDEX vault_items_by_change ON vault_items (account, changed)",
        # As for mail: which run of the server wrote each stretch of the log.
        """CREATE TABLE vault_item_epochs (
            account INTEGER NOT NULL REFERENCES accounts,
            first_change INTEGER NOT NULL,
            epoch BLOB NOT NULL,
            PRIMARY KEY (account, first_change)) WITHOUT ROWID""",
    ]
]


class VaultItems:
    def __init__(self, db: Database, account: int, epoch: bytes) -> None:
        self._db = db
        self._account = account
        self._epoch = epoch

    def store(self, items: Sequence[wire.SealedItem]) -> None:
        """A slot that keeps its higher revision is logged too, so that the sender learns of it."""
        wins = "excluded.revision > revision OR revision = ?6"
        with self._db.transaction():
            head = self._head()
            if self._epoch_at(head + 1) != self._epoch:
                self._db.run(
                    "REPLACE INTO vault_item_epochs VALUES (?, ?, ?)",
                    self._account,
                    head + 1,
                    self._epoch,
                )
            self._db.run_many(
                "INSERT INTO vault_items VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT (account, slot)"
                f" DO UPDATE SET changed = ?4, revision = iif({wins}, ?3, revision),"
                f" sealed = iif({wins}, ?5, sealed)",
                [
                    (self._account, item.slot, item.revision, change, item.sealed, item.replaces)
                    for change, item in enumerate(items, head + 1)
                ],
            )

    def changes(self, after: int, epoch: bytes) -> wire.ItemChanges:
        head = self._head()
        if after > head or epoch != self._epoch_at(after):
            raise RefusedError(
                ErrorCode.UNKNOWN_CURSOR, "The server's vault items are older than this copy."
            )
        cursor = self._end_of_page(after, head)
        rows = self._db.rows(
            "SELECT slot, revision, sealed FROM vault_items"
            " WHERE account = ? AND changed > ? AND changed <= ? ORDER BY changed",
            self._account,
            after,
            cursor,
        )
        return wire.ItemChanges(
            items=[wire.SealedItem(slot=row[0], revision=row[1], sealed=row[2]) for row in rows],
            cursor=cursor,
            epoch=self._epoch_at(cursor),
            has_more=cursor < head,
        )

    def _end_of_page(self, after: int, head: int) -> int:
        cursor, size = head, 0
        for change, length in self._db.rows(
            "SELECT changed, length(sealed) FROM vault_items WHERE account = ? AND changed > ?"
            " ORDER BY changed LIMIT ?",
            self._account,
            after,
            wire.PAGE_ITEMS,
        ):
            if size and size + length + wire.FRAMING_BYTES > limits.PAGE_BYTES:
                break
            cursor, size = change, size + length + wire.FRAMING_BYTES
        return cursor

    def _head(self) -> int:
        select = "SELECT coalesce(max(changed), 0) FROM vault_items WHERE account = ?"
        return int(self._db.value(select, self._account))

    def _epoch_at(self, change: int) -> bytes:
        select = (
            "SELECT epoch FROM vault_item_epochs WHERE account = ? AND first_change <= ?"
            " ORDER BY first_change DESC LIMIT 1"
        )
        return bytes(self._db.value(select, self._account, change) or b"")
