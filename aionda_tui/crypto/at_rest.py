"""Keys for what is kept on disk, from a key other than the master key."""

import hashlib

from aionda_tui.crypto.keys import KEY_BYTES, Key


def layout_key(store_key: Key) -> Key:
    """For the spare copy of the store's schema."""
    return Key.derive(store_key, info=b"aionda-tui store layout v1")


def page_tag_key(store_key: Key, salt: bytes) -> Key:
    """As SQLCipher 4 derives it, for the HMAC of each page."""
    masked = bytes(byte ^ 0x3A for byte in salt)
    return Key(hashlib.pbkdf2_hmac("sha512", store_key.reveal(), masked, 2, KEY_BYTES))


def login_record_key(storage_key: bytes) -> Key:
    """The server encrypts its OPAQUE records under this."""
    return Key.derive(storage_key, info=b"opaque records")


def verifier_key(storage_key: bytes) -> Key:
    """The server keeps only a MAC, under this, of what proves a recovery phrase."""
    return Key.derive(storage_key, info=b"recovery verifiers")
