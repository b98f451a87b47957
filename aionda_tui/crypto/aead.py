"""AES-256-GCM with random 96-bit nonces, in the three byte orders that Aionda's clients use."""

import os
from enum import Enum

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto.keys import Key

NONCE_BYTES = 12
TAG_BYTES = 16
OVERHEAD = NONCE_BYTES + TAG_BYTES


class Layout(Enum):
    SERVER = "nonce | tag | ciphertext"
    CLIENT = "nonce | ciphertext | tag"


def encrypt_detached(key: Key, plaintext: bytes, context: bytes = b"") -> tuple[bytes, bytes]:
    """The nonce, and apart from it ciphertext | tag. `context` is the associated data."""
    nonce = os.urandom(NONCE_BYTES)
    return nonce, AESGCM(key.reveal()).encrypt(nonce, plaintext, context)


def decrypt_detached(key: Key, nonce: bytes, sealed: bytes, context: bytes = b"") -> bytes:
    if len(nonce) != NONCE_BYTES or len(sealed) < TAG_BYTES:
        raise DecryptionError("The encrypted data is cut short.")
    try:
        return AESGCM(key.reveal()).decrypt(nonce, sealed, context)
    except InvalidTag:
        raise DecryptionError("The data is damaged or was encrypted for another key.") from None


def encrypt(key: Key, plaintext: bytes, layout: Layout, context: bytes = b"") -> bytes:
    nonce, sealed = encrypt_detached(key, plaintext, context)
    if layout is Layout.CLIENT:
        return nonce + sealed
    return b"".join((nonce, sealed[-TAG_BYTES:], memoryview(sealed)[:-TAG_BYTES]))


def decrypt(key: Key, data: bytes, layout: Layout, context: bytes = b"") -> bytes:
    if layout is Layout.CLIENT:
        sealed = data[NONCE_BYTES:]
    else:
        sealed = b"".join((memoryview(data)[OVERHEAD:], data[NONCE_BYTES:OVERHEAD]))
    return decrypt_detached(key, data[:NONCE_BYTES], sealed, context)


def decrypt_either(key: Key, data: bytes, likely: Layout, context: bytes = b"") -> bytes:
    """For stored mail, which does not name its layout. The tag rules out a wrong guess."""
    try:
        return decrypt(key, data, likely, context)
    except DecryptionError:
        return decrypt(
            key, data, Layout.CLIENT if likely is Layout.SERVER else Layout.SERVER, context
        )
