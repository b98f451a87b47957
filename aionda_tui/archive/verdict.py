"""What a check has found, in numbers and in plain words."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Literal, NamedTuple

from aionda_tui.base.text import clean_line, counted
from aionda_tui.protocol.archive.commands import Block

Chain = Literal["blocks", "audit", "orders"]
_NOUNS: dict[Chain, str] = {"blocks": "block", "audit": "audit entry", "orders": "order"}


class Fault(StrEnum):
    NUMBER = "number"
    LINK = "link"
    HASH = "hash"
    SEAL = "seal"
    CONTENT = "content"
    KEY = "key"
    PURGE = "purge"
    REWRITTEN = "rewritten"
    CUT = "cut"
    ADDED = "added"
    ORDER = "order"
    RECORDED = "recorded"
    MALFORMED = "malformed"


_EXPLANATIONS = {
    Fault.NUMBER: "Number {detail} stands where {it} should. Something was deleted, inserted or moved.",
    Fault.LINK: "{It} does not point to the one before it. Something was inserted, deleted, moved or replaced.",
    Fault.HASH: "The fields of {it} do not give its hash. One of them was changed after it was written.",
    Fault.SEAL: "The seal of {it} does not fit. Its encrypted mail or its hashes were replaced.",
    Fault.CONTENT: "The encrypted {detail} of {it} is not what was archived. It was changed, swapped or removed.",
    Fault.KEY: "{It} does not open with the company's key, or holds other mail than its hashes say.",
    Fault.PURGE: "{It} is marked as purged, but {detail}.",
    Fault.REWRITTEN: "{It} is not the one that {detail} has on record. The chain was rewritten from here on.",
    Fault.CUT: "The chain ends before {it}, which {detail} has on record. Its tail was cut off.",
    Fault.ADDED: "{It} was added after the export was made.",
    Fault.ORDER: "{It} {detail}.",
    Fault.MALFORMED: "{It} is not as it was exported: {detail}.",
    Fault.RECORDED: "The device that made this export found a break at {it}, which the file alone does not show.",
}


class Break(NamedTuple):
    chain: Chain
    at: int
    fault: Fault
    expected: str = ""
    actual: str = ""
    detail: str = ""

    @property
    def place(self) -> str:
        return f"{_NOUNS[self.chain]} {self.at}"

    @property
    def explanation(self) -> str:
        words = {"it": self.place, "It": self.place.capitalize(), "detail": self.detail}
        text = _EXPLANATIONS[self.fault].format(**words)
        if (self.fault, self.at) == (Fault.SEAL, 0):
            return f"{text} Or the company's name or keys were, which the first seal covers."
        return text

    @property
    def hashes(self) -> list[tuple[str, str]]:
        """Labelled, and safe to show."""
        pair = ("expected", self.expected), ("actual", self.actual)
        return [(label, clean_line(one[:200]) or "nothing") for label, one in pair if self.expected]


@dataclass
class Report:
    blocks: int
    head: str
    """The seal of the last block that passed. It stands for everything up to there."""
    audit_entries: int
    breaks: list[Break]
    orders: int = 0
    purged: int = 0
    resumed_from: int | None = None
    """The blocks before this one were taken on the word of an earlier check."""
    unreadable_drafts: list[int] = field(default_factory=list)
    nearby: list[Block] = field(default_factory=list)
    """The blocks around the break, or the last ones."""

    @property
    def valid(self) -> bool:
        return not self.breaks

    def break_in(self, chain: Chain) -> Break | None:
        return next((one for one in self.breaks if one.chain == chain), None)

    @property
    def headline(self) -> str:
        if self.breaks:
            return f"Broken at {self.breaks[0].place}"
        purged = f", {self.purged:,} purged" if self.purged else ""
        return f"Intact: {counted(self.blocks, 'block')}{purged}"

    def facts(self) -> dict[str, object]:
        """As JSON. The keys at the top describe the chain of blocks; `valid` is for all three."""
        return {
            "valid": self.valid,
            "blocks": self.blocks,
            **_break_facts(self.break_in("blocks")),
            "head": self.head,
            "purged": self.purged,
            "resumed_from": self.resumed_from,
            "unreadable_drafts": self.unreadable_drafts,
            "audit": {"entries": self.audit_entries, **_break_facts(self.break_in("audit"))},
            "orders": {"entries": self.orders, **_break_facts(self.break_in("orders"))},
        }


def _break_facts(found: Break | None) -> dict[str, object]:
    keys = "broken_at", "fault", "expected", "actual", "explanation"
    if found is None:
        return dict.fromkeys(keys)
    values = found.at, found.fault.value, found.expected, found.actual, found.explanation
    return dict(zip(keys, values, strict=True))
