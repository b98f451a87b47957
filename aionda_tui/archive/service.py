"""An archive for someone who may read it: verifying it, and exporting what was verified."""

import os
import tempfile
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

import msgspec

from aionda_tui.archive import remote
from aionda_tui.archive.checking import AuditCheck, BlockCheck, Head, check_orders
from aionda_tui.archive.export_file import ExportWriter
from aionda_tui.archive.membership import Company, require
from aionda_tui.archive.memory import Checkpoint, Memory
from aionda_tui.archive.verdict import Break, Report
from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, InputError
from aionda_tui.base.text import counted
from aionda_tui.crypto.archive import digest
from aionda_tui.crypto.chain import GENESIS
from aionda_tui.protocol.archive import commands as wire
from aionda_tui.protocol.archive.commands import Right
from aionda_tui.protocol.archive.orders import Policy
from aionda_tui.protocol.archive.sealing import charter_hash

OnProgress = Callable[[str, int, int], None]
"""What is being checked, how many are done, and of how many."""
OnPage = Callable[[list[wire.StoredBlock]], None]


def quietly(*_facts: object) -> None:
    pass


class Trail(msgspec.Struct):
    """The outcome of checking the audit trail."""

    count: int
    broken: Break | None
    last: list[wire.AuditEntry]


class Orders(msgspec.Struct):
    policy: Policy
    broken: Break | None
    stored: list[wire.StoredOrder]


class Archive:
    def __init__(self, company: Company, membership: wire.Membership | None = None) -> None:
        self.session = company.session
        self.membership = membership or company.membership()
        self.charter = self.membership.charter
        self.key = company.archive_key(self.membership)
        self.memory = Memory(self.session.store, self.charter.id)

    def check_trail(self, *, full: bool = False, on_progress: OnProgress = quietly) -> Trail:
        """Unless `full`, from the last entry that this device has seen."""
        first = 0 if full else max(0, self.memory.count("audit") - 1)
        previous = self.memory.hashes("audit", first - 1, first).get(first - 1, GENESIS)
        check = AuditCheck(first, previous, self.memory.witness("audit", first))
        last, count = deque[wire.AuditEntry](maxlen=limits.EXPORTED_AUDIT_ENTRIES), first
        for page in remote.audit_pages(self.session, wire.GetAudit(first=first)):
            self.memory.note_audit(check.feed(page.entries))
            last += page.entries
            count += len(page.entries)
            on_progress("audit entries", count, page.total)
        if check.finish() and first:
            return self.check_trail(full=True, on_progress=on_progress)  # To find the first break.
        return Trail(count, check.broken, list(last))

    def check_orders(self) -> Orders:
        witness = self.memory.witness("orders")
        stored = remote.orders(self.session)
        policy, broken = check_orders(
            self.charter, (one.order for one in stored), time.time(), witness
        )
        if not broken:
            self.memory.note("orders", enumerate(one.hash for one in policy.orders))
        return Orders(policy, broken, stored)

    def verify(
        self, *, full: bool = True, on_progress: OnProgress = quietly, on_page: OnPage = quietly
    ) -> Report:
        """Every hash is worked out here, from the ciphertexts and from the mail inside them."""
        checkpoint = None if full else self.memory.checkpoint
        trail = self.check_trail(full=checkpoint is None, on_progress=on_progress)
        orders = self.check_orders()
        check = self._check_blocks("verify", checkpoint, orders, on_progress, on_page)
        if check.broken and checkpoint:  # The first break may be further back.
            checkpoint = None
            check = self._check_blocks("verify", None, orders, on_progress, quietly)
        return self._conclude(check, checkpoint, trail, orders)

    def export(self, path: Path, on_progress: OnProgress = quietly) -> Report:
        """The file appears whole or not at all. A broken chain is exported as it is."""
        require(self.membership, Right.EXPORT)
        if not path.parent.is_dir():
            raise InputError(f"There is no directory {path.parent}.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is not a regular file.")
        trail, orders = self.check_trail(full=True, on_progress=on_progress), self.check_orders()
        given = [one.order for one in orders.stored]
        descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=".aionda-export.")
        try:
            with os.fdopen(descriptor, "wb") as file:
                writer = ExportWriter(file, self.charter, given, self.session.profile.username)
                check = self._check_blocks(
                    "export", None, orders, on_progress, lambda page: writer.add(_as_found(page))
                )
                if len(orders.stored) != len(given):
                    raise InputError("Mail was purged during the export. Export again.")
                report = self._conclude(check, None, trail, orders)
                writer.finish(report, trail.last)
                file.flush()
                os.fsync(descriptor)
            Path(name).replace(path)
        finally:
            Path(name).unlink(missing_ok=True)
        return report

    def _check_blocks(
        self,
        purpose: wire.Purpose,
        checkpoint: Checkpoint | None,
        orders: Orders,
        on_progress: OnProgress,
        on_page: OnPage,
    ) -> BlockCheck:
        """A check that resumes reads the last verified block again: it must still be there."""
        head = Head.of(self.charter)
        if checkpoint and (last := checkpoint.last_block):
            head = Head(last, checkpoint.prev_block_hash, self.seals(last, last + 1)[last - 1])
        check = BlockCheck(head, orders.policy, self.memory.witness("blocks", head.number))
        request = wire.GetBlocks(purpose, first=head.number, with_content=True)
        for page in remote.block_pages(self.session, request):
            blocks, first = [one.block for one in page.blocks], check.head.number
            if not check.broken and any(
                one.purged and not check.policy.purge_cutoff(one.block_number) for one in blocks
            ):
                fresh = self.check_orders()  # Someone may have purged since this check began.
                orders.policy = check.policy = fresh.policy
                orders.broken, orders.stored = fresh.broken, fresh.stored
            check.feed_stored(page.blocks, self.charter.id, self.key)
            passed = blocks[: check.head.number - first]
            self.memory.note("blocks", ((one.block_number, one.seal_hash) for one in passed))
            on_page(page.blocks)
            on_progress("blocks", check.count, page.total)
            if check.broken and purpose != "export":
                check.count = max(check.count, page.total) if page.more else check.count
                break
        check.finish()
        return check

    def seals(self, first: int, end: int) -> dict[int, str]:
        """Those that this device knows of these blocks, and of the one before."""
        return {-1: charter_hash(self.charter)} | self.memory.hashes("blocks", first - 1, end)

    def _conclude(
        self, check: BlockCheck, resumed: Checkpoint | None, trail: Trail, orders: Orders
    ) -> Report:
        earlier = resumed.unreadable_drafts if resumed else []
        report = Report(
            blocks=check.count,
            head=check.head.seal,
            audit_entries=trail.count,
            breaks=[one for one in (check.broken, trail.broken, orders.broken) if one],
            orders=len(orders.stored),
            purged=orders.policy.purged if resumed else check.purged,
            resumed_from=resumed.last_block if resumed else None,
            unreadable_drafts=sorted({*earlier, *check.unreadable_drafts}),
            nearby=check.nearby,
        )
        checkpoint = None
        if report.valid and check.nearby:
            last = check.nearby[-1]
            when = resumed.full_check_at if resumed else wire.timestamp(time.time())
            checkpoint = Checkpoint(
                last.block_number, last.prev_block_hash, when, report.unreadable_drafts
            )
        self.memory.save_checkpoint(checkpoint)
        detail = report.breaks[0].place if report.breaks else counted(report.blocks, "block")
        detail += f", from block {resumed.last_block}" if resumed else ""
        try:
            self.session.call(wire.ReportVerdict(valid=report.valid, detail=detail))
        except AiondaError:
            if report.valid:  # A server must not get rid of a finding by refusing to hear it.
                raise
        return report


def _as_found(page: list[wire.StoredBlock]) -> list[wire.Block]:
    """With the hashes of the ciphertexts that are there now, so that the file shows a swap."""
    return [
        one.block
        if one.block.purged
        else msgspec.structs.replace(
            one.block, metadata_hash=digest(one.metadata), content_hash=digest(one.content)
        )
        for one in page
    ]
