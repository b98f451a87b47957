"""What this device has seen of an archive. It is the witness against a cut or rewritten chain."""

from collections.abc import Iterable, Iterator

import msgspec

from aionda_tui.archive.checking import Witness, anchors
from aionda_tui.archive.verdict import Chain
from aionda_tui.base.database import Database, Migration
from aionda_tui.protocol.archive.commands import AuditEntry

_MIGRATIONS: list[Migration] = [
    [
        """CREATE TABLE archive_seen (
            company TEXT NOT NULL,
            chain TEXT NOT NULL,
            number INTEGER NOT NULL,
            hash BLOB NOT NULL,
            PRIMARY KEY (company, chain, number)) WITHOUT ROWID""",
        "CREATE TABLE archive_checkpoints (company TEXT PRIMARY KEY, checkpoint BLOB NOT NULL)",
    ]
]
THIS_DEVICE = "this device"
_PAGE = 5_000
_OF_CHAIN = "FROM archive_seen WHERE company = ? AND chain = ?"


class Checkpoint(msgspec.Struct):
    """Where the last check ended, if it found everything intact."""

    last_block: int
    prev_block_hash: str
    full_check_at: str
    unreadable_drafts: list[int]


class Memory:
    def __init__(self, store: Database, company: str) -> None:
        store.migrate("archive", _MIGRATIONS)
        self._store = store
        self._company = company

    def count(self, chain: Chain) -> int:
        return int(
            self._store.value(f"SELECT max(number) + 1 {_OF_CHAIN}", self._company, chain) or 0
        )

    def hashes(self, chain: Chain, first: int, end: int) -> dict[int, str]:
        sql = f"SELECT number, hash {_OF_CHAIN} AND number >= ? AND number < ?"
        return {n: one.hex() for n, one in self._store.rows(sql, self._company, chain, first, end)}

    def witness(self, chain: Chain, first: int = 0) -> Witness:
        """Take it before asking the server, since another process may see more meanwhile."""
        return Witness(THIS_DEVICE, self._run(chain, first, self.count(chain)))

    def _run(self, chain: Chain, first: int, end: int) -> Iterator[str]:
        for start in range(first, end, _PAGE):
            known = self.hashes(chain, start, stop := min(end, start + _PAGE))
            for number in range(start, stop):
                if number not in known:
                    return
                yield known[number]

    def note(self, chain: str, hashes: Iterable[tuple[int, str]]) -> None:
        """What was seen first stays."""
        if rows := [(self._company, chain, n, bytes.fromhex(one)) for n, one in hashes]:
            self._store.run_many("INSERT OR IGNORE INTO archive_seen VALUES (?, ?, ?, ?)", rows)

    def note_audit(self, entries: list[AuditEntry]) -> None:
        """An entry names the block or order that it records, so the trail vouches for both chains."""
        with self._store.transaction():
            self.note("audit", ((one.number, one.hash) for one in entries))
            self.note("blocks", anchors(entries, "blocks"))
            self.note("orders", anchors(entries, "orders"))

    @property
    def checkpoint(self) -> Checkpoint | None:
        sql = "SELECT checkpoint FROM archive_checkpoints WHERE company = ?"
        stored = self._store.value(sql, self._company)
        return msgspec.msgpack.decode(stored, type=Checkpoint) if stored else None

    def save_checkpoint(self, checkpoint: Checkpoint | None) -> None:
        stored = msgspec.msgpack.encode(checkpoint) if checkpoint else b""
        self._store.run("REPLACE INTO archive_checkpoints VALUES (?, ?)", self._company, stored)

    def forget(self) -> None:
        with self._store.transaction():
            self._store.run("DELETE FROM archive_seen WHERE company = ?", self._company)
            self.save_checkpoint(None)
