"""§12: how every field and payload is protected. Compress, then pad, then encrypt."""

from aionda_tui.base import limits
from aionda_tui.crypto import aead
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.compression import compress, decompress
from aionda_tui.crypto.keys import Key
from aionda_tui.crypto.padding import pad, unpad

# This much fits the smallest bucket even when stored, so deflating it would gain nothing.
_FITS_SMALLEST_BUCKET = 220


def seal_field(
    key: Key, data: bytes, layout: Layout, *, deflate: bool = True, context: bytes = b""
) -> bytes:
    framed = compress(data, deflate=deflate and len(data) > _FITS_SMALLEST_BUCKET)
    return aead.encrypt(key, pad(framed), layout, context)


def open_field(
    key: Key,
    sealed: bytes,
    layout: Layout,
    limit: int = limits.INFLATED_BYTES,
    context: bytes = b"",
) -> bytes:
    return decompress(unpad(aead.decrypt_either(key, sealed, layout, context)), limit)
