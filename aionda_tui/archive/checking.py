"""§17.3: the verifiers of the three chains. They take records as they come, and do no I/O.

A chain cannot show by itself that it was cut short or rewritten. A `Witness` can.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha3_256
from itertools import islice
from typing import NamedTuple

from aionda_tui.archive.verdict import Break, Chain, Fault
from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto import kem
from aionda_tui.crypto.archive import digest
from aionda_tui.crypto.chain import GENESIS
from aionda_tui.protocol.archive.commands import (
    AuditEntry,
    Block,
    Charter,
    Direction,
    Order,
    StoredBlock,
)
from aionda_tui.protocol.archive.orders import BadOrderError, Policy
from aionda_tui.protocol.archive.sealing import charter_hash, open_content, open_metadata

NEARBY = 12
_ANCHOR = re.compile(r"(blocks|orders):([0-9]{1,18}):([0-9a-f]{64})")


class Witness(NamedTuple):
    name: str
    hashes: Iterator[str]
    """What each record's hash was earlier, from where the check begins. For blocks, the seal."""

    def contradicts(self, chain: Chain, number: int, actual: str) -> Break | None:
        earlier = next(self.hashes, actual)
        if earlier == actual:
            return None
        return Break(chain, number, Fault.REWRITTEN, earlier, actual, self.name)

    def misses(self, chain: Chain, number: int) -> Break | None:
        earlier = next(self.hashes, None)
        return None if earlier is None else Break(chain, number, Fault.CUT, earlier, "", self.name)


NOBODY = Witness("", iter(()))


class Head(NamedTuple):
    """What the next block must continue."""

    number: int
    block_hash: str
    seal: str

    @classmethod
    def of(cls, charter: Charter) -> "Head":
        return cls(0, GENESIS, charter_hash(charter))


def joined_hash(previous: str, fields: Sequence[str]) -> str:
    """With a "|" in a field there would be two readings, so there is no hash."""
    if any("|" in one for one in fields):
        return "none, since a field holds a separator"
    return sha3_256("|".join([previous, *fields]).encode()).hexdigest()


def fault_in(block: Block, head: Head) -> Break | None:
    """The formulas in full. `BlockCheck.feed` has them again, written for speed."""
    number, previous, seal = head
    if block.block_number != number:
        found = str(block.block_number)
        return Break("blocks", number, Fault.NUMBER, previous, block.prev_block_hash, found)
    for fault, expected, actual in (
        (Fault.LINK, previous, block.prev_block_hash),
        (Fault.HASH, joined_hash(previous, block.fields), block.block_hash),
        (Fault.SEAL, joined_hash(seal, block.sealed_fields), block.seal_hash),
    ):
        if expected != actual or len(actual) != len(GENESIS):
            return Break("blocks", number, fault, expected, actual)
    return None


def fault_in_parts(stored: StoredBlock, *, with_content: bool = True) -> Break | None:
    block = stored.block
    parts = [("metadata", block.metadata_hash, stored.metadata)]
    parts += [("content", block.content_hash, stored.content)] * with_content
    for name, expected, data in () if block.purged else parts:
        if (actual := digest(data)) != expected:
            return Break("blocks", block.block_number, Fault.CONTENT, expected, actual, name)
    return None


def fault_in_purge(block: Block, policy: Policy) -> Break | None:
    cutoff = policy.purge_cutoff(block.block_number)
    if not block.purged or (cutoff and block.timestamp <= cutoff):
        return None
    why = "it had not expired" if cutoff else "no signed order says so"
    return Break("blocks", block.block_number, Fault.PURGE, detail=why)


class BlockCheck:
    """After the first break it only counts."""

    def __init__(self, head: Head, policy: Policy, witness: Witness = NOBODY) -> None:
        self.head = head
        self.policy = policy
        self.count = head.number
        self.purged = 0
        self.broken: Break | None = None
        self.nearby: list[Block] = []
        self.unreadable_drafts: list[int] = []
        self._witness = witness
        self._rewritten: Break | None = None

    def feed(self, blocks: Sequence[Block]) -> None:
        self.count += len(blocks)
        if self.broken:
            self.nearby += blocks[: max(0, 2 * NEARBY + 1 - len(self.nearby))]
            return
        first = self.head.number
        self._advance(blocks[: self._agreed(blocks)])
        passed = self.head.number - first
        self.nearby = [*self.nearby, *blocks[max(0, passed - NEARBY) : passed]][-NEARBY:]
        if passed < len(blocks):
            block = blocks[passed]
            self.nearby += blocks[passed : passed + NEARBY + 1]
            self.broken = (
                fault_in(block, self.head) or fault_in_purge(block, self.policy) or self._rewritten
            )

    def _agreed(self, blocks: Sequence[Block]) -> int:
        """How many of them the witness has nothing against."""
        for index, earlier in enumerate(islice(self._witness.hashes, len(blocks))):
            if earlier != (actual := blocks[index].seal_hash):
                at, name = self.head.number + index, self._witness.name
                self._rewritten = Break("blocks", at, Fault.REWRITTEN, earlier, actual, name)
                return index
        return len(blocks)

    def _advance(self, blocks: Sequence[Block]) -> None:
        number, previous, seal = self.head
        for one in blocks:
            own = one.block_hash
            linked = f"{previous}|{one.timestamp}|{one.email_hash}|{one.direction}|{one.sender_domain}|{one.recipient_domain}"  # noqa: E501
            if (
                one.block_number != number
                or one.prev_block_hash != previous
                or sha3_256(linked.encode()).hexdigest() != own
                or "|" in one.timestamp
                or "|" in one.email_hash
                or "|" in one.direction
                or "|" in one.sender_domain
                or "|" in one.recipient_domain
                or "|" in one.metadata_hash
                or "|" in one.content_hash
                or sha3_256(
                    f"{seal}|{own}|{one.metadata_hash}|{one.content_hash}".encode()
                ).hexdigest()
                != one.seal_hash
            ):
                break
            if one.purged:
                if fault_in_purge(one, self.policy):
                    break
                self.purged += 1
            number, previous, seal = number + 1, own, one.seal_hash
        self.head = Head(number, previous, seal)

    def feed_stored(self, page: Iterable[StoredBlock], company: str, key: kem.PrivateKey) -> None:
        """Also hashes each block's ciphertexts, opens them, and works out the hashes from the mail."""
        for stored in page:
            before = self.head
            self.feed([stored.block])
            if not self.broken and not stored.block.purged:
                self.broken = fault_in_parts(stored) or self._fault_inside(stored, company, key)
                self.head = before if self.broken else self.head

    def _fault_inside(self, stored: StoredBlock, company: str, key: kem.PrivateKey) -> Break | None:
        block = stored.block
        try:
            metadata = open_metadata(company, key, block, stored.metadata)
            open_content(company, key, block, metadata, stored.content)
        except DecryptionError:
            if block.direction != Direction.DRAFT:
                return Break("blocks", block.block_number, Fault.KEY)
            # A member's client sealed it. One bad client must not break the chain for good.
            self.unreadable_drafts.append(block.block_number)
        return None

    def finish(self) -> Break | None:
        self.broken = self.broken or self._witness.misses("blocks", self.head.number)
        return self.broken


def anchors(entries: Iterable[AuditEntry], chain: Chain) -> list[tuple[int, str]]:
    """The blocks' seals or the orders' hashes that these entries name, with their numbers."""
    return [
        (int(match[2]), match[3])
        for one in entries
        if (match := _ANCHOR.fullmatch(one.anchor))
        and match[1] == chain
        and int(match[2]) <= one.number
    ]


class AuditCheck:
    def __init__(self, number: int, previous: str, witness: Witness = NOBODY) -> None:
        self.number = number
        self.broken: Break | None = None
        self._previous = previous
        self._witness = witness

    def feed(self, entries: Iterable[AuditEntry]) -> list[AuditEntry]:
        """Returns those that passed."""
        passed = []
        for entry in entries:
            self.broken = self.broken or self._fault(entry)
            if self.broken:
                break
            passed.append(entry)
            self.number, self._previous = self.number + 1, entry.hash
        return passed

    def _fault(self, entry: AuditEntry) -> Break | None:
        at, previous = self.number, self._previous
        if entry.number != at:
            return Break("audit", at, Fault.NUMBER, detail=str(entry.number))
        if entry.prev_hash != previous:
            return Break("audit", at, Fault.LINK, previous, entry.prev_hash)
        expected = joined_hash(previous, entry.fields)
        if expected != entry.hash or len(expected) != len(GENESIS):
            return Break("audit", at, Fault.HASH, expected, entry.hash)
        return self._witness.contradicts("audit", at, entry.hash)

    def finish(self) -> Break | None:
        self.broken = self.broken or self._witness.misses("audit", self.number)
        return self.broken


def check_orders(
    charter: Charter, orders: Iterable[Order], now: float, witness: Witness = NOBODY
) -> tuple[Policy, Break | None]:
    """The policy that the orders give, up to the first one that is wrong."""
    policy = Policy(charter)
    for number, order in enumerate(orders):
        try:
            policy.admit(order, now)
        except BadOrderError as error:
            return policy, Break("orders", number, Fault.ORDER, detail=str(error))
        if broken := witness.contradicts("orders", number, order.hash):
            return policy, broken
    return policy, witness.misses("orders", len(policy.orders))
