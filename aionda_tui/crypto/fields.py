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
    framed = compress(data, deflate=deflate)
    return aead.encrypt(key, pad(framed), layout, context)


def open_field(
    key: Key,
    sealed: bytes,
    layout: Layout,
    limit: int = limits.INFLATED_BYTES,
    context: bytes = b"",
) -> bytes:
    return decompress(unpad(aead.decrypt_either(key, sealed, layout, context)), limit)
