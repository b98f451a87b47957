"""ML-KEM-1024 (FIPS 203) private keys, as a 64-byte seed or in the 3168-byte expanded form.

Aionda's own clients store the second, and `cryptography` loads seeds only.
"""

import os
from collections.abc import Callable
from functools import partial

from cryptography.hazmat.primitives.asymmetric.mlkem import MLKEM1024PrivateKey

from aionda_tui.base.errors import DecryptionError
from aionda_tui.base.liboqs import has_liboqs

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
        decapsulate = decapsulate_with_liboqs if has_liboqs() else decapsulate_with_pqcrypto
        return private[_PUBLIC_IN_EXPANDED], partial(decapsulate, private)
    raise DecryptionError("An ML-KEM private key has the wrong length.")


def decapsulate_with_pqcrypto(private: bytes, ciphertext: bytes) -> bytes:
    from pqcrypto.kem import ml_kem_1024

    return bytes(ml_kem_1024.decaps(private, ciphertext))


def decapsulate_with_liboqs(private: bytes, ciphertext: bytes) -> bytes:
    import oqs

    if len(ciphertext) != CIPHERTEXT_BYTES:  # The binding would fill a short one up with zeros.
        raise ValueError("wrong ciphertext length")
    with oqs.KeyEncapsulation("ML-KEM-1024", private) as kem:
        return bytes(kem.decap_secret(ciphertext))
