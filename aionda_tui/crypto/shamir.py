"""§5.2: Shamir's 2-of-3 sharing, byte by byte in GF(2^8) modulo x^8 + x^4 + x^3 + x + 1.

Each secret byte s lies on a random line f(x) = s + a*x. A share is f at its factor's x.
"""

import os
from dataclasses import dataclass
from enum import IntEnum

from aionda_tui.crypto.keys import KEY_BYTES, Key, MasterKey


class Factor(IntEnum):
    """The x coordinates."""

    PASSWORD = 1
    DEVICE = 2  # a device key or a passkey
    RECOVERY = 3


@dataclass(frozen=True)
class Share:
    x: Factor
    y: Key


def split(master: MasterKey) -> dict[Factor, Share]:
    # A slope of zero must be as likely as any other, or a share would rule out a secret byte.
    slopes = os.urandom(KEY_BYTES)
    line = list(zip(master.reveal(), slopes, strict=True))
    return {x: Share(x, Key(bytes(s ^ _multiply(a, x) for s, a in line))) for x in Factor}


def combine(first: Share, second: Share) -> MasterKey:
    """Any two values combine to something: the caller checks the result against the vault."""
    return MasterKey(_interpolate(first, second, 0))


def complete(first: Share, second: Share, x: Factor) -> Share:
    """The third share of the same split."""
    return Share(x, Key(_interpolate(first, second, x)))


def _interpolate(first: Share, second: Share, x: int) -> bytes:
    if first.x == second.x:
        raise ValueError("two different shares are needed")
    # Lagrange. In this field, adding and subtracting are both XOR.
    scale = _inverse(first.x ^ second.x)
    weight_1, weight_2 = _multiply(x ^ second.x, scale), _multiply(x ^ first.x, scale)
    pairs = zip(first.y.reveal(), second.y.reveal(), strict=True)
    return bytes(_multiply(y1, weight_1) ^ _multiply(y2, weight_2) for y1, y2 in pairs)


def _multiply(a: int, b: int) -> int:
    """Shift and add, with no branch and no table look-up that depends on a secret."""
    product = 0
    for bit in range(8):
        product ^= a & -((b >> bit) & 1)
        a = (a << 1) ^ (0x11B & -(a >> 7))
    return product


def _inverse(public: int) -> int:
    return next(b for b in range(1, 256) if _multiply(public, b) == 1)
