"""§17.7: giving orders. Each is signed here, on top of orders that were verified here."""

import time
from typing import NamedTuple

from aionda_tui.archive.membership import require
from aionda_tui.archive.service import Archive, OnProgress, Orders, quietly
from aionda_tui.base import limits
from aionda_tui.base.errors import DecryptionError, InputError, IntegrityError, LimitError
from aionda_tui.base.text import clean_line, counted
from aionda_tui.crypto import archive as crypto
from aionda_tui.crypto import chain
from aionda_tui.protocol.archive import commands as wire
from aionda_tui.protocol.archive.commands import OrderKind, Right
from aionda_tui.protocol.archive.orders import NEEDS, BadOrderError, Policy, format_ranges


class Hold(NamedTuple):
    block: int
    actor: str
    time: str
    reason: str


class Expired(NamedTuple):
    blocks: list[int]
    held: int
    """How many more have expired, and stay."""
    policy: Policy

    @property
    def summary(self) -> str:
        age = counted(self.policy.years, "year")
        held = f", and {self.held:,} more on hold" if self.held else ""
        return f"Older than {age}: {counted(len(self.blocks), 'message')} to purge{held}."


class Retention:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive

    def current(self) -> Orders:
        """The trail first: it names every order, so the server cannot just leave out the last hold."""
        self._archive.check_trail()
        orders = self._archive.check_orders()
        if orders.broken:
            raise IntegrityError(orders.broken.explanation)
        return orders

    def holds(self, orders: Orders | None = None) -> list[Hold]:
        orders = orders or self.current()
        held = orders.policy.holds
        reasons = {n: self._reason(orders.stored[n]) for n in {one.number for one in held.values()}}
        return [
            Hold(block, clean_line(order.actor), order.timestamp, reasons[order.number])
            for block, order in sorted(held.items())
        ]

    def _reason(self, stored: wire.StoredOrder) -> str:
        try:
            if crypto.digest(stored.reason) == stored.order.reason_hash:
                most = 4 * limits.HOLD_REASON_CHARACTERS
                text = crypto.open_part(self._archive.key, stored.reason, self._context, most)
                return clean_line(text.decode(errors="replace"))
        except (DecryptionError, LimitError):
            pass
        return "(The stored reason was altered.)"

    @property
    def _context(self) -> bytes:
        return crypto.bound("reason", self._archive.charter.id)

    def hold(self, blocks: list[int], reason: str) -> None:
        reason = clean_line(reason)
        if not 0 < len(reason) <= limits.HOLD_REASON_CHARACTERS:
            raise InputError(
                f"A hold needs a reason of 1 to {limits.HOLD_REASON_CHARACTERS} characters."
            )
        sealed = crypto.seal_part(self._archive.key.public, reason.encode(), self._context)
        self._give(self.current().policy, OrderKind.HOLD, format_ranges(blocks), sealed)

    def release(self, blocks: list[int]) -> None:
        self._give(self.current().policy, OrderKind.RELEASE, format_ranges(blocks))

    def set_years(self, years: int) -> None:
        self._give(self.current().policy, OrderKind.RETENTION, str(years))

    def expired(self, on_progress: OnProgress = quietly) -> Expired:
        """By this machine's clock and by verified dates. A broken archive is evidence, and stays."""
        require(self._archive.membership, Right.PURGE)
        policy = self.current().policy
        cutoff, old = policy.cutoff(wire.timestamp(time.time())), list[int]()

        def collect(page: list[wire.StoredBlock]) -> None:
            blocks = (one.block for one in page if one.block.timestamp <= cutoff)
            old.extend(one.block_number for one in blocks)

        report = self._archive.verify(on_progress=on_progress, on_page=collect)
        if not report.valid:
            raise IntegrityError(f"Nothing is purged. {report.breaks[0].explanation}")
        old = [one for one in old if not policy.purge_cutoff(one)]
        free = [one for one in old if one not in policy.holds]
        return Expired(free, len(old) - len(free), policy)

    def purge(self, expired: Expired) -> None:
        """The server refuses it if any order was given since `expired`."""
        if expired.blocks:
            self._give(expired.policy, OrderKind.PURGE, format_ranges(expired.blocks))

    def _give(self, policy: Policy, kind: OrderKind, subject: str, reason: bytes = b"") -> None:
        archive, now = self._archive, time.time()
        require(archive.membership, NEEDS[kind])
        order = wire.Order(
            number=len(policy.orders),
            prev_hash=policy.head,
            timestamp=wire.timestamp(now),
            kind=kind.value,
            actor=archive.session.profile.username,
            subject=subject,
            reason_hash=crypto.digest(reason),
            hash="",
            signature="",
        )
        order.hash = chain.block_hash(policy.head, order.fields)
        order.signature = crypto.sign_order(archive.key, order.hash)
        try:
            policy.admit(order, now)
        except BadOrderError as error:
            raise InputError(f"The order {error}.") from None
        archive.session.call(wire.GiveOrder(order, reason))
        archive.memory.note("orders", [(order.number, order.hash)])
