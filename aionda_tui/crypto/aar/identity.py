"""§11.3: who is speaking.

account key (Ed25519, from the master key)      pinned by others; the safety number covers it
└── device identity (hybrid KEM + Ed25519)      random, and never leaves its device
    └── signed pre-key                          prekeys.py
"""

import hashlib
from typing import Annotated, NamedTuple, Self

import nacl.exceptions
import nacl.signing
from msgspec import Meta
from msgspec.structs import replace

from aionda_tui.base.errors import IntegrityError
from aionda_tui.crypto import kem
from aionda_tui.crypto.aar.encoding import Value, joined
from aionda_tui.crypto.keys import Key

VerifyKey = Annotated[bytes, Meta(min_length=32, max_length=32)]
Signature = Annotated[bytes, Meta(min_length=64, max_length=64)]
_SAFETY_ROUNDS = 5200  # Adds 12 bits to the 100 that 30 digits hold.


class SigningKey(Key):
    """An Ed25519 seed. Whatever it signs begins with a label that says what it is."""

    @property
    def public(self) -> VerifyKey:
        return bytes(nacl.signing.SigningKey(self.reveal()).verify_key)

    def sign(self, statement: bytes) -> Signature:
        return nacl.signing.SigningKey(self.reveal()).sign(statement).signature


def verify(key: VerifyKey, statement: bytes, signature: Signature) -> None:
    try:
        nacl.signing.VerifyKey(key).verify(statement, signature)
    except (nacl.exceptions.BadSignatureError, ValueError):
        raise IntegrityError("A chat key or a list of members has a wrong signature.") from None


def account_key(seed: Key) -> SigningKey:
    """The seed is `Vault.chat_account_seed`."""
    return SigningKey(seed.reveal())


class Address(NamedTuple):
    user: Annotated[str, Meta(pattern=r"\A[a-z0-9.-]{3,30}\Z")]
    device: Annotated[str, Meta(pattern=r"\A[0-9a-f-]{36}\Z")]


class Identity(Value, frozen=True):
    address: Address
    account_key: VerifyKey
    kem_key: kem.PublicKey
    signing_key: VerifyKey
    certificate: Signature

    def statement(self) -> bytes:
        return joined(
            "AAR-device-v1", *self.address, self.account_key, *self.kem_key, self.signing_key
        )

    def check(self) -> None:
        """That `account_key` vouches for this device. Whose key that is, is the caller's to know."""
        verify(self.account_key, self.statement(), self.certificate)


class DeviceKeys(Value, frozen=True):
    identity: Identity
    kem_secret: bytes
    signing_key: SigningKey

    @classmethod
    def generate(cls, address: Address, account: SigningKey) -> Self:
        pair, signing = kem.PrivateKey.generate(), SigningKey.generate()
        unsigned = Identity(address, account.public, pair.public, signing.public, b"")
        identity = replace(unsigned, certificate=account.sign(unsigned.statement()))
        return cls(identity, pair.reveal(), signing)


def safety_number(one: tuple[str, VerifyKey], other: tuple[str, VerifyKey]) -> str:
    """60 digits from two (user, account key) pairs, the same for both people on every device."""
    return "".join(sorted(digits("AAR-safety-number-v1", *person) for person in (one, other)))


def digits(label: str, user: str, key: bytes) -> str:
    """One person's half of a safety number."""
    digest = joined(label, user)
    for _ in range(_SAFETY_ROUNDS):
        digest = hashlib.sha512(digest + key).digest()
    return "".join(
        f"{int.from_bytes(digest[at : at + 5], 'big') % 100_000:05}" for at in range(0, 30, 5)
    )
