"""§17.2: a hash chain.  block hash = SHA3-256(previous hash | field | field ...), in hex."""

import hashlib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

GENESIS = "0" * 64


class Block(NamedTuple):
    fields: Sequence[str]
    hash: str


def block_hash(previous: str, fields: Sequence[str]) -> str:
    """The strings are hashed as they stand. A "|" inside one could shift a boundary unnoticed."""
    if any("|" in field for field in fields):
        raise ValueError("a field holds the separator")
    return hashlib.sha3_256("|".join([previous, *fields]).encode()).hexdigest()


def first_break(blocks: Iterable[Block]) -> int | None:
    """The number of the first block that does not follow from those before it.

    A chain that was cut short, or rewritten to its end, has none. Only an earlier head shows that.
    """
    previous = GENESIS
    for number, block in enumerate(blocks):
        try:
            if block_hash(previous, block.fields) != block.hash:
                return number
        except ValueError:
            return number
        previous = block.hash
    return None
