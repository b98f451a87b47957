"""§17.7: retention, holds and purges, as what follows from a chain of signed orders.

The server enforces these rules, and each verifier applies them again. So a block that is marked
as purged proves nothing by that mark: it needs an order, which only a holder of the key can sign.
"""

import re
from bisect import bisect_right, insort
from collections.abc import Iterable, Iterator
from itertools import groupby

from aionda_tui.base import limits
from aionda_tui.crypto import archive, chain
from aionda_tui.protocol.archive.commands import Charter, Order, OrderKind, Right, timestamp
from aionda_tui.protocol.archive.sealing import charter_hash

NEEDS = {
    OrderKind.RETENTION: Right.GOVERN,
    OrderKind.HOLD: Right.HOLD,
    OrderKind.RELEASE: Right.HOLD,
    OrderKind.PURGE: Right.PURGE,
}
_RANGE = re.compile(r"([0-9]{1,18})(?:-([0-9]{1,18}))?")
_TIMESTAMP = re.compile(r"[0-9]{4}(-[0-9]{2}){2}T[0-9]{2}(:[0-9]{2}){2}Z")


class BadOrderError(ValueError):
    """Its text follows the words "The order"."""


def format_ranges(numbers: Iterable[int]) -> str:
    return ",".join(_runs(sorted(set(numbers))))


def _runs(numbers: list[int]) -> Iterator[str]:
    for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        first, *rest = (number for _, number in run)
        yield f"{first}-{rest[-1]}" if rest else str(first)


def parse_ranges(text: str) -> list[range]:
    ranges = []
    for part in text.split(","):
        match = _RANGE.fullmatch(part)
        if not match or not (one := range(int(match[1]), int(match[2] or match[1]) + 1)):
            raise BadOrderError("does not name blocks as 3 or 7-9")
        ranges.append(one)
    return ranges


def years_later(time: str, years: int) -> str:
    """For comparing. It may name a 29 February that never was."""
    return f"{int(time[:4]) + years:04}{time[4:]}"


class Policy:
    def __init__(self, charter: Charter) -> None:
        self._key = charter.order_key
        self.head = charter_hash(charter)
        self.orders: list[Order] = []
        self.years = limits.RETENTION_YEARS
        self.holds: dict[int, Order] = {}
        self._purges: list[tuple[int, int, str]] = []

    def admit(self, order: Order, now: float) -> None:
        """Check the next order in full, and apply it."""
        if (order.number, order.prev_hash) != (len(self.orders), self.head):
            raise BadOrderError("does not follow the one before it")
        if any("|" in one for one in order.fields) or order.hash != chain.block_hash(
            self.head, order.fields
        ):
            raise BadOrderError("was changed after it was given")
        if not archive.verify_order(self._key, order.hash, order.signature):
            raise BadOrderError("was not signed with the archive key")
        latest = timestamp(now + limits.ARCHIVE_CLOCK_SKEW)
        if not _TIMESTAMP.fullmatch(order.timestamp) or order.timestamp > latest:
            raise BadOrderError("is dated in the future, by this machine's clock")
        self.apply(order)

    def apply(self, order: Order) -> None:
        match order.kind:
            case OrderKind.RETENTION:
                if order.subject not in map(str, range(1, limits.RETENTION_MOST_YEARS + 1)):
                    raise BadOrderError(f"does not name 1 to {limits.RETENTION_MOST_YEARS} years")
                self.years = int(order.subject)
            case OrderKind.HOLD:
                numbers = _each(order)
                self._refuse(numbers, set(self.holds), "is on hold already")
                self._refuse(numbers, set(filter(self.purge_cutoff, numbers)), "was purged")
                self.holds |= dict.fromkeys(numbers, order)
            case OrderKind.RELEASE:
                numbers = _each(order)
                self._refuse(numbers, numbers - self.holds.keys(), "is not on hold")
                self.holds = {key: one for key, one in self.holds.items() if key not in numbers}
            case OrderKind.PURGE:
                self._purge(order)
            case _:
                raise BadOrderError("is of a kind that this version does not know")
        self.orders.append(order)
        self.head = order.hash

    @property
    def purged(self) -> int:
        return sum(stop - start for start, stop, _ in self._purges)

    def cutoff(self, time: str) -> str:
        """At `time`, mail that was archived up to this moment has expired."""
        return years_later(time, -self.years)

    def purge_cutoff(self, number: int) -> str:
        """The cutoff of the order that purged this block. Empty if none did."""
        index = bisect_right(self._purges, (number + 1,))
        return self._purges[index - 1][2] if index and number < self._purges[index - 1][1] else ""

    def _purge(self, order: Order) -> None:
        held = sorted(self.holds)
        for one in parse_ranges(order.subject):
            index = bisect_right(held, one.start - 1)
            if index < len(held) and held[index] in one:
                raise BadOrderError(f"names block {held[index]}, which is on hold")
            index = bisect_right(self._purges, (one.stop,))
            if index and self._purges[index - 1][1] > one.start:
                raise BadOrderError("names a block that was purged before")
            insort(self._purges, (one.start, one.stop, self.cutoff(order.timestamp)))

    @staticmethod
    def _refuse(numbers: set[int], barred: set[int], why: str) -> None:
        if both := numbers & barred:
            raise BadOrderError(f"names block {min(both)}, which {why}")


def _each(order: Order) -> set[int]:
    ranges = parse_ranges(order.subject)
    if sum(map(len, ranges)) > limits.HOLD_BLOCKS:
        raise BadOrderError(f"names more than {limits.HOLD_BLOCKS:,} blocks")
    return {number for one in ranges for number in one}
