"""§5.3: each share of the master key is masked with a key from its factor.

v1 is share XOR key; v2 is 02 | share XOR HKDF(key). Neither has a tag, on purpose: one wrapped
share gives a password guesser nothing to test a guess against. As with any pad, a factor key must
mask only one value, which `factors` sees to.
"""

import hashlib
import os
import unicodedata
from enum import StrEnum

from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto.keys import KEY_BYTES, FactorKey, Key
from aionda_tui.crypto.shamir import Factor, Share

SALT_BYTES = 32
_V2 = b"\x02"
_V2_INFO = b"aionda-vault-share-v2"


class PasswordKdf(StrEnum):
    """The costs are part of the name, so a server cannot talk a client into cheaper ones."""

    ARGON2ID = "argon2id_m65536_t3_p4"
    PBKDF2 = "pbkdf2_sha256_600k"


def normalize_password(password: str) -> str:
    """NFC (RFC 8265), so that "é" is one password however a keyboard composes it."""
    return unicodedata.normalize("NFC", password)


def new_salt() -> bytes:
    return os.urandom(SALT_BYTES)


def password_key(password: str, salt: bytes, kdf: PasswordKdf) -> FactorKey:
    if len(salt) != SALT_BYTES:
        raise DecryptionError("The password salt has the wrong length.")
    secret = normalize_password(password).encode()
    if kdf is PasswordKdf.PBKDF2:
        return FactorKey(hashlib.pbkdf2_hmac("sha256", secret, salt, 600_000))
    from argon2.low_level import Type, hash_secret_raw

    return FactorKey(
        hash_secret_raw(
            secret, salt, time_cost=3, memory_cost=65536, parallelism=4, hash_len=32, type=Type.ID
        )
    )


def wrap_share(share: Share, key: FactorKey) -> bytes:
    return _V2 + _xor(share.y.reveal(), Key.derive(key, info=_V2_INFO))


def unwrap_share(wrapped: bytes, x: Factor, key: FactorKey) -> Share:
    # The length tells the versions apart: a v1 share may well begin with 02.
    if len(wrapped) == KEY_BYTES:
        return Share(x, Key(_xor(wrapped, key)))
    if len(wrapped) == 1 + KEY_BYTES and wrapped.startswith(_V2):
        return Share(x, Key(_xor(wrapped[1:], Key.derive(key, info=_V2_INFO))))
    raise DecryptionError("A wrapped share is damaged or of an unknown version.")


def _xor(data: bytes, mask: Key) -> bytes:
    return bytes(a ^ b for a, b in zip(data, mask.reveal(), strict=True))
