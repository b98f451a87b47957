"""§17.2: one company's chain of blocks, as rows. Checking it is the client's business."""

import msgspec

from aionda_tui.base import limits
from aionda_tui.base.database import Database, marks
from aionda_tui.crypto import chain
from aionda_tui.protocol.archive import commands as wire
from aionda_tui.protocol.archive.commands import Block, Direction
from aionda_tui.protocol.archive.entry import SealedEntry
from aionda_tui.protocol.archive.sealing import charter_hash
from server_stub.archive.companies import company

# Whatever has been done to a cell, the block must reach the client, which says where the break is.
_COLUMNS = ", ".join(
    [
        "CAST(block_number AS INTEGER)",
        *(f"CAST({name} AS BLOB)" for name in Block.__struct_fields__[1:-1]),
        "purged != 0",
    ]
)
_BLOCK_BYTES = 1024


class BlockStore:
    def __init__(self, db: Database, company_id: str) -> None:
        self._db = db
        self._company = company_id

    def append(self, direction: Direction, entry: SealedEntry, hashes: tuple[str, str]) -> Block:
        """Inside a transaction, which is what keeps the numbers free of gaps and doubles."""
        if last := self._select(0, 2**62, newest_first=True, limit=1):
            head = last[0][0]
            number, previous, seal = head.block_number + 1, head.block_hash, head.seal_hash
        else:
            charter = company(self._db, self._company).charter
            number, previous, seal = 0, chain.GENESIS, charter_hash(charter)
        block = Block(
            block_number=number,
            prev_block_hash=previous,
            timestamp=entry.timestamp,
            email_hash=entry.email_hash,
            direction=direction.value,
            sender_domain=entry.sender_domain,
            recipient_domain=entry.recipient_domain,
            block_hash="",
            metadata_hash=hashes[0],
            content_hash=hashes[1],
            seal_hash="",
            purged=False,
        )
        block.block_hash = chain.block_hash(previous, block.fields)
        block.seal_hash = chain.block_hash(seal, block.sealed_fields)
        values = (self._company, *msgspec.structs.astuple(block), entry.metadata, entry.content)
        self._db.run(f"INSERT INTO archive_blocks VALUES ({marks(values)})", *values)
        return block

    def total(self) -> int:
        sql = "SELECT max(block_number) + 1 FROM archive_blocks WHERE company = ?"
        return max(0, int(self._db.value(sql, self._company) or 0))

    def page(self, request: wire.GetBlocks) -> wire.Blocks:
        found = self._select(
            request.first,
            request.end,
            newest_first=request.newest_first,
            limit=limits.PAGE_MESSAGES + 1,
        )
        parts = [] if request.purpose == "chain" else ["metadata", "content"]
        parts = parts[: 1 + request.with_content]
        blocks: list[wire.StoredBlock] = []
        room = limits.PAGE_BYTES
        for block, row_id, *sizes in found[: limits.PAGE_MESSAGES]:
            room -= _BLOCK_BYTES + sum(sizes[: len(parts)])
            if blocks and room < 0:
                break
            blocks.append(wire.StoredBlock(block, *self._parts(row_id, parts)))
        return wire.Blocks(blocks=blocks, total=self.total(), more=len(blocks) < len(found))

    def one(self, number: int) -> wire.StoredBlock | None:
        request = wire.GetBlocks(purpose="list", first=number, end=number + 1, with_content=True)
        return next(iter(self.page(request).blocks), None)

    def newest_in(self, numbers: range) -> str:
        sql = "SELECT max(timestamp) FROM archive_blocks WHERE company = ? AND block_number BETWEEN ? AND ?"
        return str(self._db.value(sql, self._company, numbers[0], numbers[-1]))

    def purge(self, numbers: range) -> None:
        """The hashes stay, and so both chains still verify."""
        self._db.run("PRAGMA secure_delete = ON")
        self._db.run(
            "UPDATE archive_blocks SET purged = 1, metadata = x'', content = x''"
            " WHERE company = ? AND block_number BETWEEN ? AND ?",
            *(self._company, numbers[0], numbers[-1]),
        )

    def _select(
        self, first: int, end: int, *, newest_first: bool, limit: int
    ) -> list[tuple[Block, int, int, int]]:
        """Each block with its row and the sizes of its two parts."""
        rows = self._db.rows(
            f"SELECT rowid, length(metadata), length(content), {_COLUMNS} FROM archive_blocks"
            " WHERE company = ? AND block_number >= ? AND block_number < ?"
            f" ORDER BY block_number {'DESC' if newest_first else ''} LIMIT ?",
            *(self._company, first, end, limit),
        )
        names = Block.__struct_fields__[1:-1]
        found = []
        for row_id, metadata, content, number, *texts, purged in rows:
            fields = {k: v.decode(errors="replace") for k, v in zip(names, texts, strict=True)}
            found.append((Block(number, **fields, purged=bool(purged)), row_id, metadata, content))
        return found

    def _parts(self, row_id: int, names: list[str]) -> list[bytes]:
        if not names:
            return []
        columns = ", ".join(f"CAST({name} AS BLOB)" for name in names)
        row = self._db.row(f"SELECT {columns} FROM archive_blocks WHERE rowid = ?", row_id)
        return [one or b"" for one in row or ()]
