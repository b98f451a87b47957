"""§16.3: Ed25519 over  body | "|" | Unix time in decimal."""

import hashlib
from typing import NamedTuple

# OpenSSL's, since on a Drive chunk it takes less than half of libsodium's time.
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from aionda_tui.base.errors import GuardianError
from aionda_tui.crypto.keys import Key

# RFC 8410: the DER of an Ed25519 SubjectPublicKeyInfo is this, then the 32 key bytes.
_SPKI_PREFIX = bytes.fromhex("302a300506032b6570032100")


class VerifyKey(NamedTuple):
    raw: bytes

    @classmethod
    def from_spki(cls, der: bytes) -> "VerifyKey":
        if not der.startswith(_SPKI_PREFIX) or len(der) != len(_SPKI_PREFIX) + 32:
            raise GuardianError("The server key is not an Ed25519 public key.")
        return cls(der[len(_SPKI_PREFIX) :])

    def spki(self) -> bytes:
        return _SPKI_PREFIX + self.raw

    def fingerprint(self) -> bytes:
        return hashlib.sha256(self.spki()).digest()

    def verify(self, body: bytes, timestamp: int, signature: bytes) -> None:
        try:
            key = Ed25519PublicKey.from_public_bytes(self.raw)
            key.verify(signature, _signed_bytes(body, timestamp))
        except (InvalidSignature, ValueError):
            raise GuardianError(
                "The reply's signature is wrong. It was altered, or this is another server."
            ) from None


class SigningKey:
    def __init__(self, seed: Key) -> None:
        self._key = Ed25519PrivateKey.from_private_bytes(seed.reveal())
        self.public = VerifyKey(self._key.public_key().public_bytes_raw())

    def sign(self, body: bytes, timestamp: int) -> bytes:
        return self._key.sign(_signed_bytes(body, timestamp))

    def __repr__(self) -> str:
        return "<SigningKey>"


def _signed_bytes(body: bytes, timestamp: int) -> bytes:
    return b"%b|%d" % (body, timestamp)
