"""Reading and searching. Each record is held against what this device has verified, as it comes."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from aionda_tui.archive import remote
from aionda_tui.archive.checking import Head, fault_in, fault_in_parts, joined_hash
from aionda_tui.archive.memory import THIS_DEVICE
from aionda_tui.archive.query import Query, day
from aionda_tui.archive.service import Archive, OnProgress, quietly
from aionda_tui.archive.verdict import Break, Fault
from aionda_tui.base.errors import DecryptionError, InputError, IntegrityError, LimitError
from aionda_tui.base.text import clean_line
from aionda_tui.mime.message import parse_message
from aionda_tui.protocol.archive import commands as wire
from aionda_tui.protocol.archive.commands import AuditEntry, Block, StoredBlock
from aionda_tui.protocol.archive.sealing import Metadata, open_content, open_metadata

_BAD_DRAFT = "A member's client sealed this draft so that it does not open."


class Item(NamedTuple):
    """A block, and what it holds if that is still there and can be trusted."""

    block: Block
    metadata: Metadata | None = None
    raw: bytes = b""
    problem: str = ""
    verified: bool = False
    """Whether an intact stretch of the chain or of the audit trail vouches for it."""

    @property
    def number(self) -> int:
        return self.block.block_number

    @property
    def subject(self) -> str:
        if self.metadata:
            return clean_line(self.metadata.subject) or "(no subject)"
        return "(cannot be trusted)" if self.problem else "(purged)"

    def __repr__(self) -> str:
        return f"<Item {self.number}>"


class Found(NamedTuple):
    items: list[Item]
    skipped: list[int]
    """Blocks that failed their checks, and so could not be searched."""
    unreadable_drafts: list[int]
    """These are as they were archived, but a member's client sealed them wrongly."""


class TrailFilter(NamedTuple):
    action: str = ""
    """A part of its name, in any case."""
    actor: str = ""
    target: str = ""
    """The beginning of an email hash, a conversation's id or a link's."""
    after: str = ""
    before: str = ""

    @classmethod
    def parse(cls, text: str) -> "TrailFilter":
        """As in `view actor:ada after:2026-03`. A bare word is part of an action's name."""
        terms = [one.partition(":") if ":" in one else ("action", "", one) for one in text.split()]
        given = {name.lower(): value for name, _, value in terms}
        if len(given) < len(terms) or not given.keys() <= set(cls._fields):
            raise InputError("Filter by action:, actor:, target:, after: and before:, each once.")
        return cls(**given)

    def admits(self, entry: AuditEntry) -> bool:
        return (
            self.action.upper().replace("-", "_") in entry.action
            and self.actor.lower() in ("", entry.actor)
            and entry.target.startswith(self.target.lower())
            and self.after <= entry.timestamp
            and (not self.before or entry.timestamp < self.before)
        )


class Reader:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._session = archive.session

    def window(self, first: int, end: int) -> list[Item]:
        """With their metadata."""
        request = wire.GetBlocks("list", first, end)
        pages = remote.block_pages(self._session, request)
        return [item for page in pages for item in self._open_all(page.blocks, with_content=False)]

    def search(self, text: str, limit: int = 0, on_progress: OnProgress = quietly) -> Found:
        """Newest first. Purged mail is not listed."""
        query, found = Query(text), Found([], [], [])
        self._archive.check_trail()
        policy = self._archive.check_orders().policy
        expected = self._archive.memory.count("blocks") - 1
        request = wire.GetBlocks(
            "search" if text.strip() else "list",
            newest_first=True,
            with_content=query.needs_content,
        )
        for page in remote.block_pages(self._session, request):
            for item in self._open_all(page.blocks, with_content=query.needs_content):
                found.skipped.extend(range(expected, max(item.number, -1), -1))
                expected = min(expected, item.number - 1)
                if item.problem and item.verified:
                    found.unreadable_drafts.append(item.number)
                elif item.problem or (item.block.purged and not policy.purge_cutoff(item.number)):
                    found.skipped.append(item.number)
                elif item.metadata and _matches(query, item.metadata, item.raw):
                    found.items.append(item._replace(raw=b""))
                    if len(found.items) == limit:
                        return found
            on_progress("blocks", page.total - expected - 1, page.total)
        found.skipped.extend(range(expected, -1, -1))
        return found

    def read(
        self, number: int, action: Literal["VIEW_EMAIL", "VIEW_ATTACHMENT", "EXPORT_EMAIL"]
    ) -> Item:
        stored = self._session.call(wire.ReadBlock(number, action))
        if stored.block.block_number != number:
            raise IntegrityError("The server sent another block than was asked for.")
        [item] = self._open_all([stored], with_content=True)
        if item.problem:
            raise IntegrityError(item.problem)
        if item.block.purged:
            if not self._archive.check_orders().policy.purge_cutoff(number):
                why = "no signed order says so"
                raise IntegrityError(Break("blocks", number, Fault.PURGE, detail=why).explanation)
            raise InputError(f"The mail of block {number} has expired and was purged.")
        return item

    def _open_all(self, page: list[StoredBlock], *, with_content: bool) -> Iterator[Item]:
        numbers = [one.block.block_number for one in page] or [0]
        span = max(0, min(numbers)), min(2**62, max(numbers)) + 1
        if page and span[1] > self._archive.memory.count("blocks"):
            self._archive.check_trail()
        seals = self._archive.seals(*span)
        return (self._open(one, seals, with_content) for one in page)

    def _open(self, stored: StoredBlock, seals: dict[int, str], with_content: bool) -> Item:
        block, company, key = stored.block, self._archive.charter.id, self._archive.key
        number, broken = block.block_number, None
        if known := number >= 0 and number in seals and number - 1 in seals:
            broken = fault_in(block, Head(number, block.prev_block_hash, seals[number - 1]))
            if not broken and block.seal_hash != seals[number]:
                broken = Break("blocks", number, Fault.REWRITTEN, detail=THIS_DEVICE)
        if broken := broken or fault_in_parts(stored, with_content=with_content):
            return Item(block, problem=broken.explanation)
        if block.purged:
            return Item(block, verified=known)
        try:
            metadata = open_metadata(company, key, block, stored.metadata)
            raw = (
                open_content(company, key, block, metadata, stored.content) if with_content else b""
            )
        except DecryptionError:
            if known and block.direction == wire.Direction.DRAFT:
                return Item(block, problem=_BAD_DRAFT, verified=True)
            return Item(block, problem=Break("blocks", number, Fault.KEY).explanation)
        return Item(block, metadata, raw, verified=known)

    def trail(self, wanted: TrailFilter, limit: int = 0) -> tuple[list[AuditEntry], Break | None]:
        """Newest first, and filtered here. With a break, the entries prove nothing."""
        after, before = (day(one) if one else "" for one in (wanted.after, wanted.before))
        wanted = wanted._replace(after=after, before=before)
        checked, found = self._archive.check_trail(), list[AuditEntry]()
        end = 2**62 if checked.broken else checked.count
        left, broken = checked.count, checked.broken
        for page in remote.audit_pages(self._session, wire.GetAudit(end=end, newest_first=True)):
            known = self._archive.memory.hashes("audit", left - len(page.entries), left)
            for entry in page.entries:
                left -= 1
                hashes = {entry.hash, joined_hash(entry.prev_hash, entry.fields), known.get(left)}
                if not broken and (entry.number != left or len(hashes) > 1):
                    broken = self._locate(left)
                if wanted.admits(entry):
                    found.append(entry)
                    if len(found) == limit:
                        return found, broken
        return found, broken or (self._locate(left - 1) if left else None)

    def _locate(self, near: int) -> Break:
        otherwise = Break("audit", near, Fault.REWRITTEN, detail=THIS_DEVICE)
        return self._archive.check_trail(full=True).broken or otherwise


def _matches(query: Query, metadata: Metadata, raw: bytes) -> bool:
    try:
        return query.admits(metadata) and (
            not query.needs_content or query.finds(metadata, parse_message(raw))
        )
    except LimitError:  # A draft that its client could not have made.
        return False
