"""§12.2: gzip before padding and encryption, and inflation that stops at a limit."""

import zlib

from isal import isal_zlib

from aionda_tui.base import limits
from aionda_tui.base.errors import DecryptionError, LimitError
from aionda_tui.base.text import human_size

_GZIP = 31
_GZIP_OR_ZLIB = 47


def compress(data: bytes, *, deflate: bool = True) -> bytes:
    """Always a gzip frame, since readers inflate whatever looks like one.

    Without it a `.gz` attachment would come back unpacked. Data that is already compressed
    or encrypted goes in stored blocks (`deflate=False`).
    """
    # On mail, ISA-L gives the size of zlib's level 6, which §12.2 names, in a fifth of the time.
    return isal_zlib.compress(data, 2, _GZIP) if deflate else zlib.compress(data, 0, _GZIP)


def decompress(data: bytes, limit: int = limits.INFLATED_BYTES) -> bytes:
    """Compression is optional on the wire: data that is neither gzip nor zlib is returned as is."""
    is_gzip = data.startswith(b"\x1f\x8b\x08")
    is_zlib = data.startswith((b"\x78\x01", b"\x78\x5e", b"\x78\x9c", b"\x78\xda"))
    if not is_gzip and not is_zlib:
        return data
    inflater = zlib.decompressobj(_GZIP_OR_ZLIB)
    try:
        inflated = inflater.decompress(data, limit + 1)
    except zlib.error:
        inflated = b""
    if len(inflated) > limit:
        raise LimitError(f"The data inflates to more than {human_size(limit)}.")
    if inflater.eof:
        return inflated
    if is_zlib:
        return data  # Bare text can begin with "x^".
    raise DecryptionError("The compressed data is damaged.")
