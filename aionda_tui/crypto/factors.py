"""§5.3, §15.3: every factor of an account, and its share of the master key, as one signed list.

Each change splits the master key afresh, so a share from before it combines with none from after.
To wrap a share for a passkey that lies in a drawer, the list carries each factor's key, encrypted
under the master key.

A wrapped share is a one-time pad. Were a factor's key to mask the shares of two splits, their XOR
would give the difference of the slopes, and so turn a removed factor's share into a current one.
Hence each list has a salt, and the pad comes from the factor's key and that salt.
"""

import os
import time
import uuid
from collections.abc import Sequence
from enum import StrEnum
from typing import Annotated

from msgspec import Meta
from msgspec.structs import astuple, replace

from aionda_tui.base import limits
from aionda_tui.base.errors import DecryptionError, GuardianError, IntegrityError
from aionda_tui.crypto import shares
from aionda_tui.crypto.aar.encoding import Value, decode, encode, joined
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.fields import open_field, seal_field
from aionda_tui.crypto.keys import FactorKey, Key
from aionda_tui.crypto.shamir import Factor, Share
from aionda_tui.crypto.signing import SigningKey, VerifyKey
from aionda_tui.crypto.vault import Vault

_Short = Annotated[bytes, Meta(max_length=64)]


class Kind(StrEnum):
    PASSWORD = "password"  # noqa: S105
    DEVICE = "device"
    PASSKEY = "passkey"
    PHRASE = "phrase"


_X = {
    Kind.PASSWORD: Factor.PASSWORD,
    Kind.DEVICE: Factor.DEVICE,
    Kind.PASSKEY: Factor.DEVICE,
    Kind.PHRASE: Factor.RECOVERY,
}


class Slot(Value, frozen=True):
    """What must be known of a factor before the vault is open."""

    kind: Kind
    id: Annotated[str, Meta(pattern=r"\A[0-9a-f-]{36}\Z")]
    share: _Short = b""
    """Wrapped. Empty for a device that has dropped its key."""
    salt: _Short = b""
    """Of a password's KDF, or the input to a passkey's PRF."""
    kdf: shares.PasswordKdf = shares.PasswordKdf.ARGON2ID
    credential: Annotated[bytes, Meta(max_length=1023)] = b""
    verifies_user: bool = False
    """A passkey has one PRF with its PIN and another without, so this is fixed at enrolment."""
    verify_key: _Short = b""
    """Of a device's key."""


class DeviceKey(Key):
    """The vault learns only what wraps the share. So no other device can sign for this one."""

    def factor_key(self) -> FactorKey:
        return FactorKey.derive(self, info=b"aionda-tui-device-share-v1")

    def signing_key(self) -> SigningKey:
        return SigningKey(Key.derive(self, info=b"aionda-tui-device-signing-v1"))


class Member(Value, frozen=True):
    """A factor as the open vault knows it."""

    slot: Slot
    key: FactorKey | None
    name: str = ""
    added: int = 0


def new_member(kind: Kind, key: FactorKey | None, name: str = "") -> Member:
    return Member(Slot(kind, str(uuid.uuid4())), key, name, int(time.time()))


def with_device_key(device: Member, key: DeviceKey | None) -> Member:
    slot = replace(device.slot, verify_key=key.signing_key().public.raw if key else b"")
    return replace(device, slot=slot, key=key.factor_key() if key else None)


def password_member(password: str, slot_id: str) -> Member:
    slot = Slot(Kind.PASSWORD, slot_id, salt=shares.new_salt())
    return Member(slot, shares.password_key(password, slot.salt, slot.kdf), "", int(time.time()))


class Factors(Value, frozen=True):
    revision: Annotated[int, Meta(ge=0, le=2**62)]
    salt: _Short
    slots: Annotated[tuple[Slot, ...], Meta(max_length=2 + limits.DEVICES + limits.PASSKEYS)]
    sealed_members: Annotated[bytes, Meta(max_length=limits.MIB)]
    signature: _Short = b""

    def of(self, kind: Kind) -> list[Slot]:
        return [slot for slot in self.slots if slot.kind is kind]

    def only(self, kind: Kind) -> Slot:
        if len(found := self.of(kind)) != 1:
            raise DecryptionError(f"The list of factors does not hold exactly one {kind}.")
        return found[0]

    def device(self, device_id: str) -> Slot | None:
        return next((slot for slot in self.of(Kind.DEVICE) if slot.id == device_id), None)

    def share(self, slot: Slot, key: FactorKey) -> Share:
        """A wrong key gives a wrong share and no error."""
        return shares.unwrap_share(slot.share, _X[slot.kind], _for_split(key, self.salt))

    def password_share(self, password: str) -> Share:
        slot = self.only(Kind.PASSWORD)
        return self.share(slot, shares.password_key(password, slot.salt, slot.kdf))

    def members(self, vault: Vault) -> list[Member]:
        opened = open_field(vault.factor_list_key(), self.sealed_members, Layout.CLIENT, limits.MIB)
        return decode(opened, list[Member])

    def check(self, authority: VerifyKey) -> None:
        try:
            authority.verify(self._statement(), self.revision, self.signature)
        except GuardianError:
            raise IntegrityError("The list of factors is not signed by this vault.") from None

    def _statement(self) -> bytes:
        fields = (field for slot in self.slots for field in astuple(slot))
        return joined("aionda-tui-factors-v1", self.salt, self.sealed_members, *fields)


def seal(vault: Vault, members: Sequence[Member], after: int = 0) -> Factors:
    """A fresh split among `members`, with a revision later than `after`."""
    split, salt = vault.split(), os.urandom(shares.SALT_BYTES)

    def with_share(slot: Slot, key: FactorKey) -> Slot:
        return replace(slot, share=shares.wrap_share(split[_X[slot.kind]], _for_split(key, salt)))

    unsigned = Factors(
        # The time, so that a change to a server's restored list still outranks those it lost.
        revision=max(after + 1, int(time.time())),
        salt=salt,
        slots=tuple(with_share(one.slot, one.key) if one.key else one.slot for one in members),
        sealed_members=seal_field(vault.factor_list_key(), encode(members), Layout.CLIENT),
    )
    signature = authority(vault).sign(unsigned._statement(), unsigned.revision)
    return replace(unsigned, signature=signature)


def authority(vault: Vault) -> SigningKey:
    """Shows the server that a request comes from the open vault, and not just from the password."""
    return SigningKey(vault.authority_seed())


def prove(key: SigningKey, purpose: str, challenge: bytes) -> bytes:
    return key.sign(joined("aionda-tui-vault-proof-v1", purpose, challenge), 0)


def is_proof(key: VerifyKey, purpose: str, challenge: bytes, proof: bytes) -> bool:
    try:
        key.verify(joined("aionda-tui-vault-proof-v1", purpose, challenge), 0, proof)
    except GuardianError:
        return False
    return True


def _for_split(key: FactorKey, salt: bytes) -> FactorKey:
    return FactorKey.derive(key, salt=salt, info=b"aionda-tui-split-v1")
