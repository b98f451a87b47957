"""One step of a person's history: who joins it, who leaves it, and who says so."""

import hashlib
from collections.abc import Iterable
from enum import StrEnum
from typing import Annotated, Literal

from msgspec import Meta

from aionda_tui.crypto import kem
from aionda_tui.crypto.aar.encoding import Value, joined
from aionda_tui.crypto.aar.identity import Identity
from aionda_tui.crypto.identity.signatures import PublicKeys, Signature

MAX_RECORDS = 2000
MAX_REMOVALS = 1024

Hash = Annotated[bytes, Meta(min_length=32, max_length=32)]
FactorId = Annotated[str, Meta(pattern=r"\A[0-9a-f-]{36}\Z")]
_Name = Annotated[str, Meta(max_length=64)]
_Short = Annotated[bytes, Meta(max_length=64)]
_Number = Annotated[int, Meta(ge=0, le=2**62)]
_Ids = Annotated[tuple[FactorId, ...], Meta(max_length=MAX_REMOVALS)]


class Role(StrEnum):
    DEVICE = "device"
    PHRASE = "phrase"
    PASSKEY = "passkey"
    INVITATION = "invitation"
    """A key that an approving device hands to a new one, which lists itself with it."""


class Holder(Value, frozen=True):
    """Someone who may sign the next record, once they have `keys`."""

    id: FactorId
    """That of its slot in the list of factors."""
    role: Role
    keys: PublicKeys | None = None
    earlier_key: _Short = b""
    """The Ed25519 key of a device's slot, with which one that has no `keys` vouches for its first."""
    chat: _Short = b""
    """The `chat_digest` of a device's chat identity."""
    reads: Annotated[tuple[_Name, ...], Meta(max_length=32)] = ()
    """The formats that a device reads, beyond those of version 0.1."""

    def fields(self) -> bytes:
        keys = joined(*self.keys or ())
        return joined(self.id, self.role, keys, self.earlier_key, self.chat, joined(*self.reads))


class Body(Value, frozen=True):
    version: Literal[1]
    user: _Name
    sequence: _Number
    previous: Annotated[tuple[Hash, ...], Meta(max_length=MAX_RECORDS)]
    """None in the first record, and several in one that joins branches."""
    vault_key: kem.PublicKey
    chat_key: Hash
    revision: _Number
    """Of the list of factors that the signer had."""
    signer: FactorId
    signer_keys: Hash
    """Their fingerprint."""
    listed: Annotated[tuple[Holder, ...], Meta(max_length=128)] = ()
    removed_devices: _Ids = ()
    removed_factors: _Ids = ()
    notes: Annotated[
        tuple[tuple[_Name, Annotated[bytes, Meta(max_length=8192)]], ...], Meta(max_length=16)
    ] = ()
    """Named values for later features. They are signed, and one that is unknown is passed over."""

    def statement(self) -> bytes:
        return joined(
            "aionda-identity-record-v1",
            *(self.user, self.sequence, joined(*self.previous), *self.vault_key, self.chat_key),
            *(self.revision, self.signer, self.signer_keys),
            joined(*(one.fields() for one in self.listed)),
            joined(*self.removed_devices),
            joined(*self.removed_factors),
            joined(*(joined(*note) for note in self.notes)),
        )

    def hash(self) -> bytes:
        """Without the signatures, so that signing again makes no other record."""
        return hashlib.sha256(self.statement()).digest()

    @property
    def removed(self) -> tuple[str, ...]:
        return self.removed_devices + self.removed_factors

    def holder(self, holder_id: str) -> Holder | None:
        return next((one for one in self.listed if one.id == holder_id), None)


class Record(Value, frozen=True):
    body: Body
    signature: Signature
    voucher: _Short = b""
    """Where the signer's keys are new: by the chat key in the first record, else by `earlier_key`."""


def chat_digest(identity: Identity) -> bytes:
    return hashlib.sha256(identity.statement()).digest()


def in_order(records: Iterable[Record]) -> list[Record]:
    """Each after those that it follows, and the same for everyone."""
    return sorted(records, key=lambda one: (one.body.sequence, one.body.hash()))
