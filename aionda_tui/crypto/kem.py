"""§6: the hybrid KEM. The secret holds as long as either X25519 or ML-KEM-1024 does."""

import hashlib
import os
from typing import NamedTuple, Self

from cryptography.hazmat.primitives.asymmetric.mlkem import MLKEM1024PublicKey
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey

from aionda_tui.base.errors import DecryptionError, IntegrityError
from aionda_tui.crypto import mlkem
from aionda_tui.crypto.keys import SharedSecret

X25519_BYTES = 32
_INFO = b"trashmail-hybrid-kem-v1"


class Encapsulation(NamedTuple):
    x25519: bytes
    """The sender's ephemeral public key."""
    mlkem: bytes


class PublicKey(NamedTuple):
    x25519: bytes
    mlkem: bytes

    def fingerprint(self) -> bytes:
        """§13.3: SHA-256 over both halves."""
        return hashlib.sha256(self.x25519 + self.mlkem).digest()

    def encapsulate(self, sender: "PrivateKey | None" = None) -> tuple[SharedSecret, Encapsulation]:
        """§6.3. In the handshake of §11.4, the X25519 key of `sender` stands for the ephemeral one."""
        ephemeral = sender._x25519 if sender else X25519PrivateKey.generate()
        try:
            classical = ephemeral.exchange(X25519PublicKey.from_public_bytes(self.x25519))
            quantum, ciphertext = MLKEM1024PublicKey.from_public_bytes(self.mlkem).encapsulate()
        except ValueError:
            raise IntegrityError("A public key is not valid.") from None
        sent = Encapsulation(ephemeral.public_key().public_bytes_raw(), ciphertext)
        return _combine(classical, quantum), sent


class PrivateKey:
    """Serialised as X25519 (32 bytes) | ML-KEM (seed or expanded)."""

    def __init__(self, secret: bytes) -> None:
        self._secret = secret
        mlkem_public, self._decapsulate_mlkem = mlkem.load(secret[X25519_BYTES:])
        self._x25519 = X25519PrivateKey.from_private_bytes(secret[:X25519_BYTES])
        self.public = PublicKey(self._x25519.public_key().public_bytes_raw(), mlkem_public)

    @classmethod
    def generate(cls) -> Self:
        return cls(os.urandom(X25519_BYTES) + mlkem.generate_seed())

    def reveal(self) -> bytes:
        return self._secret

    def decapsulate(self, received: Encapsulation) -> SharedSecret:
        """§6.4. An altered ciphertext gives another secret, which the AEAD above then rejects."""
        try:
            classical = self._x25519.exchange(X25519PublicKey.from_public_bytes(received.x25519))
            quantum = self._decapsulate_mlkem(received.mlkem)
        except ValueError:
            raise DecryptionError("A key encapsulation is not valid.") from None
        return _combine(classical, quantum)

    def __repr__(self) -> str:
        return "<PrivateKey>"


def _combine(classical: bytes, quantum: bytes) -> SharedSecret:
    return SharedSecret.derive(classical + quantum, info=_INFO)
