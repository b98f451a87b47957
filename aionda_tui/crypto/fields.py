"""§12: how every field and payload is protected. Compress, then pad, then encrypt."""

from aionda_tui.base import limits
from aionda_tui.crypto import aead
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.compression import compress, decompress
from aionda_tui.crypto.keys import Key
from aionda_tui.crypto.padding import pad, unpad


def seal_field(
    key: Key, data: bytes, layout: Layout, *, deflate: bool = True, context: bytes = b""
) -> bytes:
    return seal_compressed(key, compress(data, deflate=deflate), layout, context)


def seal_compressed(key: Key, framed: bytes, layout: Layout, context: bytes = b"") -> bytes:
    """For what `compress` has returned."""
    return aead.encrypt(key, pad(framed), layout, context)


def open_field(
    key: Key,
    sealed: bytes,
    layout: Layout,
    limit: int = limits.INFLATED_BYTES,
    context: bytes = b"",
) -> bytes:
    return decompress(open_compressed(key, sealed, layout, context), limit)


def open_compressed(key: Key, sealed: bytes, layout: Layout, context: bytes = b"") -> bytes:
    """What `decompress` takes."""
    return unpad(aead.decrypt_either(key, sealed, layout, context))
