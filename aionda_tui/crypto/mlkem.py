"""ML-KEM-1024 (FIPS 203) private keys, as a 64-byte seed or in the 3168-byte expanded form."""

import os
from collections.abc import Callable
from functools import partial

from cryptography.hazmat.primitives.asymmetric.mlkem import MLKEM1024PrivateKey

from aionda_tui.base.errors import DecryptionError

SEED_BYTES = 64
EXPANDED_BYTES = 3168
PUBLIC_BYTES = 1568
CIPHERTEXT_BYTES = 1568
# FIPS 203, algorithm 16: the expanded key is dk_PKE | ek | H(ek) | z.
_PUBLIC_IN_EXPANDED = slice(1536, 1536 + PUBLIC_BYTES)


def generate_seed() -> bytes:
    return os.urandom(SEED_BYTES)


def load(private: bytes) -> tuple[bytes, Callable[[bytes], bytes]]:
    """The public key, and a function that decapsulates."""
    if len(private) == SEED_BYTES:
        key = MLKEM1024PrivateKey.from_seed_bytes(private)
        return key.public_key().public_bytes_raw(), key.decapsulate
    if len(private) == EXPANDED_BYTES:
        return private[_PUBLIC_IN_EXPANDED], partial(_decapsulate_expanded, private)
    raise DecryptionError("An ML-KEM private key has the wrong length.")


def _decapsulate_expanded(private: bytes, ciphertext: bytes) -> bytes:
    # Aionda's own clients store this form, and `cryptography` loads seeds only.
    from pqcrypto.kem import ml_kem_1024

    return bytes(ml_kem_1024.decaps(private, ciphertext))
