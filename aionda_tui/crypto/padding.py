"""§12.1: bucket padding.  DE AD | length, uint32 big-endian | data | random bytes."""

import os

MAGIC = b"\xde\xad"
HEADER_BYTES = 6
_SMALLEST = 256
_LARGEST = 16 << 20
_STEP = 1 << 20
_MUCH = 1024


def bucket(size: int) -> int:
    """A power of two from 256 B to 16 MiB; above that, a multiple of 1 MiB."""
    if size > _LARGEST:
        return -(-size // _STEP) * _STEP
    return max(_SMALLEST, 1 << (size - 1).bit_length())


def pad(data: bytes) -> bytes:
    used = HEADER_BYTES + len(data)
    return b"".join((MAGIC, len(data).to_bytes(4, "big"), data, _filling(bucket(used) - used)))


def _filling(size: int) -> bytes:
    """For much, OpenSSL's generator, which the system seeds and which is many times as fast."""
    if size < _MUCH:
        return os.urandom(size)
    import ssl

    return ssl.RAND_bytes(size)


def unpad(data: bytes) -> bytes:
    """Padding is optional on the wire: unless magic, size and length all fit, `data` is bare."""
    end = HEADER_BYTES + int.from_bytes(data[2:HEADER_BYTES], "big")
    if data.startswith(MAGIC) and len(data) == bucket(len(data)) and end <= len(data):
        return data[HEADER_BYTES:end]
    return data
