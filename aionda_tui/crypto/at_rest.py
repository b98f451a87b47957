"""Keys for what is kept on disk, from a key other than the master key."""

from aionda_tui.crypto.keys import Key


def login_record_key(storage_key: bytes) -> Key:
    """The server encrypts its OPAQUE records under this."""
    return Key.derive(storage_key, info=b"opaque records")


def verifier_key(storage_key: bytes) -> Key:
    """The server keeps only a MAC, under this, of what proves a recovery phrase."""
    return Key.derive(storage_key, info=b"recovery verifiers")
