"""§17.8: the forensic export. Written and checked as a stream, with no account and no server."""

import json
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

import msgspec

from aionda_tui.archive.checking import AuditCheck, BlockCheck, Head, Witness, anchors, check_orders
from aionda_tui.archive.json_stream import JsonStream, StreamError
from aionda_tui.archive.verdict import Break, Chain, Fault, Report
from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, IntegrityError
from aionda_tui.crypto.chain import GENESIS
from aionda_tui.protocol.archive.commands import AuditEntry, Block, Charter, Order, timestamp

FORMAT, VERSION = "aionda-archive-export", 1
_FORMULAS = {
    "hash": "SHA3-256 of the strings in UTF-8, joined by |, in lower-case hex",
    "block_hash": "prev_block_hash|timestamp|email_hash|direction|sender_domain|recipient_domain",
    "seal_hash": "the previous seal_hash|block_hash|metadata_hash|content_hash",
    "before_block_0": "aionda-archive-charter-v1|id|owner|key_fingerprint|order_key|name",
}
_EARLIER = "the earlier export"
_SUMMARY = "the export's own summary"
_TRAIL = "the export's audit trail"
_LAST_BLOCKS = 1_000  # Kept until the audit entries come, which name some of them.


class _Finding(msgspec.Struct):
    broken_at: int | None


class _AuditFinding(_Finding):
    entries: int


class _OrdersFinding(_Finding):
    entries: int = 0


class _Recorded(_Finding):
    """The exporter's verdict. It can count against the file, and never for it."""

    blocks: int
    head: str
    audit: _AuditFinding
    orders: _OrdersFinding


_PARTS: dict[str, Any] = {
    "format": str,
    "version": int,
    "company": Charter,
    "orders": list[Order],
    "verification": _Recorded,
    "audit": list[AuditEntry],
}


class ExportWriter:
    """A record a line, so that grep and diff work on it."""

    def __init__(
        self, file: BinaryIO, charter: Charter, orders: list[Order], exporter: str
    ) -> None:
        self._file = file
        self._separator = b"\n"
        head = {"format": FORMAT, "version": VERSION, "exported_at": timestamp(time.time())}
        file.write(b"{\n")
        for key, value in (
            head | {"exported_by": exporter, "formulas": _FORMULAS, "company": charter}
        ).items():
            # In ASCII, so that an editor that guesses another encoding cannot change the name.
            self._write(key, json.dumps(msgspec.to_builtins(value)).encode())
        self._write("orders", _lines(orders))
        file.write(b'"blocks": [')

    def add(self, blocks: Sequence[Block]) -> None:
        if blocks:
            self._file.write(self._separator + b",\n".join(map(msgspec.json.encode, blocks)))
            self._separator = b",\n"

    def finish(self, report: Report, audit: list[AuditEntry]) -> None:
        self._file.write(b"\n],\n")
        self._write("audit", _lines(audit))
        self._file.write(b'"verification": %b\n}\n' % msgspec.json.encode(report.facts()))

    def _write(self, key: str, value: bytes) -> None:
        self._file.write(b'"%b": %b,\n' % (key.encode(), value))


def _lines(records: Sequence[Order | AuditEntry]) -> bytes:
    return b"[\n%b\n]" % b",\n".join(map(msgspec.json.encode, records))


class _Export:
    """One pass over a file. If its keys were sorted, the first ones cost a second pass."""

    def __init__(self, path: Path, on_progress: Callable[[float], None] = lambda _: None) -> None:
        if not path.is_file():
            raise InputError(f"{path} is not a regular file.")
        self._path = path
        self._on_progress = on_progress
        self._parts: dict[str, Any] = {}
        self._malformed: Break | None = None
        first = {"format", "version", "company", "orders"}
        for _ in self._pages():
            if first <= self._parts.keys():
                break
        self.charter: Charter = self._parts["company"]
        self.orders: list[Order] = self._parts["orders"]
        self.report: Report

    def check(self, earlier: "_Export | None" = None) -> Iterator[list[Block]]:
        """Yields the blocks as it checks them. At the end there is a `report`."""
        seals = (one.seal_hash for page in earlier.check() for one in page) if earlier else iter(())
        hashes = iter([one.hash for one in earlier.orders] if earlier else [])
        policy, orders = check_orders(
            self.charter, self.orders, time.time(), Witness(_EARLIER, hashes)
        )
        check = BlockCheck(Head.of(self.charter), policy, Witness(_EARLIER, seals))
        last = deque[Block](maxlen=_LAST_BLOCKS)
        for page in self._pages():
            check.feed(page)
            last += page
            yield page
        recorded: _Recorded = self._parts["verification"]
        blocks = check.finish() or _against_record(check.head, recorded)
        if blocks and self._malformed and blocks.at == self._malformed.at:
            blocks = self._malformed
        if not orders and len(self.orders) < recorded.orders.entries:
            orders = Break("orders", len(self.orders), Fault.CUT, detail=_SUMMARY)
        for _ in seals:  # The earlier export must be read to its end, and be intact.
            pass
        if earlier and not earlier.report.valid:
            raise IntegrityError(
                f"{earlier._path} is itself broken at {earlier.report.breaks[0].place},"
                " so nothing can be compared with it."
            )
        findings: list[tuple[Chain, Break | None, _Finding]] = [
            ("blocks", blocks, recorded),
            ("audit", self._check_audit(recorded, earlier), recorded.audit),
            ("orders", orders, recorded.orders),
        ]
        breaks = [found or _recorded_break(name, noted) for name, found, noted in findings]
        if not any(breaks):
            breaks = [
                self._against_trail("blocks", {one.block_number: one.seal_hash for one in last}),
                self._against_trail("orders", {one.number: one.hash for one in self.orders}),
            ]
        self.report = Report(
            blocks=check.count,
            head=check.head.seal,
            audit_entries=recorded.audit.entries,
            breaks=[one for one in breaks if one],
            orders=len(self.orders),
            purged=check.purged,
            nearby=check.nearby,
        )

    def _against_trail(self, chain: Chain, last: dict[int, str]) -> Break | None:
        """`last` has the hashes at the end of that chain, by number."""
        end = max(last, default=-1) + 1
        for number, named in anchors(self._parts["audit"], chain):
            if number >= end:
                return Break(chain, end, Fault.CUT, detail=_TRAIL)
            if last.get(number, named) != named:
                return Break(chain, number, Fault.REWRITTEN, named, last[number], _TRAIL)
        return None

    def _check_audit(self, recorded: _Recorded, earlier: "_Export | None") -> Break | None:
        """An export has only the last entries, so the first one's link is taken as given."""
        entries: list[AuditEntry] = self._parts["audit"]
        total = recorded.audit.entries
        first = max(0, total - limits.EXPORTED_AUDIT_ENTRIES)
        before: list[AuditEntry] = earlier._parts["audit"] if earlier else []
        known = {one.number: one.hash for one in before}
        check = AuditCheck(first, entries[0].prev_hash if first and entries else GENESIS)
        for one in check.feed(entries):
            if (expected := known.get(one.number, one.hash)) != one.hash:
                return Break("audit", one.number, Fault.REWRITTEN, expected, one.hash, _EARLIER)
        for name, count in (("its own summary", total), (_EARLIER, max(known, default=-1) + 1)):
            if not check.broken and check.number < count:
                return Break("audit", check.number, Fault.CUT, detail=name)
        return check.broken

    def _pages(self) -> Iterator[list[Block]]:
        seen: set[str] = set()
        try:
            with self._path.open("rb") as file:
                stream, size = JsonStream(file), self._path.stat().st_size
                for key in stream.keys():  # noqa: SIM118 - it is no mapping
                    if key in seen:
                        raise StreamError(f"has the key “{key[:40]}” twice")
                    seen.add(key)
                    if key != "blocks":
                        self._take(key, stream.value())
                        continue
                    for page in stream.items(Block, "block", self._stand_in):
                        self._on_progress(file.tell() / size)
                        yield page
            if missing := [key for key in (*_PARTS, "blocks") if key not in seen]:
                raise StreamError(f"is not an archive export: it has no “{missing[0]}”")
        except StreamError as error:
            raise InputError(f"{self._path} {error}.") from None

    def _stand_in(self, position: int, why: str) -> Block:
        """One that no chain accepts. A block with a field gone or retyped has been tampered with."""
        self._malformed = self._malformed or Break("blocks", position, Fault.MALFORMED, detail=why)
        blank = dict.fromkeys(Block.__struct_fields__[1:-1], "")
        return Block(-1, **blank, purged=False)

    def _take(self, key: str, value: str) -> None:
        if key not in _PARTS:
            return
        try:
            self._parts[key] = msgspec.json.decode(value, type=_PARTS[key])
        except (msgspec.DecodeError, RecursionError) as error:
            raise StreamError(
                f"is not an archive export: its “{key}” is malformed: {error}"
            ) from None
        if self._parts.get("format", FORMAT) != FORMAT:
            raise StreamError("is not an archive export: it names another format")
        if "format" in self._parts and self._parts.get("version", VERSION) != VERSION:
            raise StreamError("is an export of another version. Upgrade aionda-tui to check it")


def _against_record(head: Head, recorded: _Recorded) -> Break | None:
    if head.number < recorded.blocks:
        return Break("blocks", head.number, Fault.CUT, detail=_SUMMARY)
    if head.number > recorded.blocks:
        return Break("blocks", max(0, recorded.blocks), Fault.ADDED)
    if head.seal != recorded.head and recorded.broken_at is None:
        return Break(
            "blocks", max(0, head.number - 1), Fault.REWRITTEN, recorded.head, head.seal, _SUMMARY
        )
    return None


def _recorded_break(name: Chain, noted: _Finding) -> Break | None:
    return None if noted.broken_at is None else Break(name, noted.broken_at, Fault.RECORDED)


def verify_file(
    path: Path, against: Path | None = None, on_progress: Callable[[float], None] = lambda _: None
) -> tuple[Charter, Report]:
    """A file that cannot be read to its end gets an error, whatever was found before."""
    export, earlier = _Export(path, on_progress), _Export(against) if against else None
    if earlier and earlier.charter.id != export.charter.id:
        raise InputError(
            f"{path} and {against} are the archives of different companies: their ids differ."
        )
    for _ in export.check(earlier):
        pass
    return export.charter, export.report
