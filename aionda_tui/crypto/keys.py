"""Named symmetric keys that never print themselves, and the one key derivation function."""

import hmac
import os
from typing import Self

from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

from aionda_tui.base.errors import DecryptionError

KEY_BYTES = 32


class Key:
    """256 secret bits. `reveal` is the only way to them, so each use can be searched for."""

    __slots__ = ("_secret",)

    def __init__(self, secret: bytes) -> None:
        if len(secret) != KEY_BYTES:
            raise DecryptionError("A key has the wrong length.")
        self._secret = secret

    @classmethod
    def generate(cls) -> Self:
        return cls(os.urandom(KEY_BYTES))

    @classmethod
    def derive(cls, material: "Key | bytes", *, info: bytes, salt: bytes | None = None) -> Self:
        """HKDF-SHA256."""
        secret = material.reveal() if isinstance(material, Key) else material
        return cls(HKDF(SHA256(), KEY_BYTES, salt, info).derive(secret))

    def reveal(self) -> bytes:
        return self._secret

    def mac(self, data: bytes) -> bytes:
        """HMAC-SHA256."""
        return hmac.digest(self._secret, data, "sha256")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Key) and hmac.compare_digest(self._secret, other._secret)

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"


class MasterKey(Key):
    """The root of an account (§5.1). It exists in memory only."""


class FactorKey(Key):
    """Wraps one share of the master key: from a password, a device or a recovery phrase."""


class SharedSecret(Key):
    """The output of the hybrid KEM."""


class ContentKey(Key):
    """Encrypts the fields of one message or one attachment."""
