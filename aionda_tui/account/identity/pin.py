"""What is pinned of one person. A part that is empty has not been seen yet."""

from enum import IntEnum
from typing import Self

from msgspec.structs import replace

from aionda_tui.crypto import kem
from aionda_tui.crypto.aar.encoding import Value
from aionda_tui.crypto.identity.chain import Chain
from aionda_tui.protocol.command import Count


class Compared(IntEnum):
    """Which safety number the user has compared with the person."""

    NOTHING = 0
    CHAT_KEY = 1
    """That of version 0.1, which covers an Ed25519 key alone."""
    CHAIN = 2


class Pin(Value, frozen=True):
    chat_key: bytes = b""
    vault_key: kem.PublicKey | None = None
    root: bytes = b""
    compared: Compared = Compared.NOTHING
    decisions: Count = 0
    """How often the user has accepted or verified this person. A first sight is no decision."""
    vault_decisions: Count = 0
    """The same, and also how often they have accepted the vault key by its fingerprint."""
    left_root: bytes = b""
    """Of a chain that the user gave up for a chat key that has none."""

    @classmethod
    def of(cls, chain: Chain) -> Self:
        return cls(chain.first.chat_key, chain.first.vault_key, chain.root)

    def agrees_with(self, other: "Pin") -> bool:
        pairs = [
            (self.chat_key, other.chat_key),
            (self.vault_key, other.vault_key),
            (self.root, other.root),
        ]
        return all(ours == theirs for ours, theirs in pairs if ours and theirs)

    def completed_by(self, other: "Pin") -> "Pin":
        """With what only `other` has. A root goes with its own chat key and no other."""
        has_same_key = self.chat_key in (b"", other.chat_key)
        return replace(
            self,
            chat_key=self.chat_key or other.chat_key,
            vault_key=self.vault_key or other.vault_key,
            root=self.root or (other.root if has_same_key else b""),
        )


def merged(ours: Pin, theirs: Pin) -> Pin | None:
    """The later decision wins, and time never does. None if they differ and neither is later.

    The vault key is decided apart, since its fingerprint says nothing of the other keys.
    """
    rest = _later(*((replace(one, vault_key=None), one.decisions) for one in (ours, theirs)))
    vault = _later(*((Pin(vault_key=one.vault_key), one.vault_decisions) for one in (ours, theirs)))
    if rest is None or vault is None:
        return None
    covered = [one.vault_key for one in (ours, theirs) if one.decisions == rest.decisions]
    is_covered = all(key in (None, vault.vault_key) for key in covered)
    return replace(
        rest,
        vault_key=vault.vault_key,
        vault_decisions=max(ours.vault_decisions, theirs.vault_decisions),
        compared=rest.compared if is_covered else Compared.NOTHING,
    )


def _later(*counted: tuple[Pin, int]) -> Pin | None:
    (earlier, fewer), (later, more) = sorted(counted, key=lambda one: one[1])
    if fewer < more:
        return later.completed_by(earlier)
    if not later.agrees_with(earlier):
        return None
    return replace(earlier.completed_by(later), compared=max(earlier.compared, later.compared))
