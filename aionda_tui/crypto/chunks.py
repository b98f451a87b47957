"""§10.2: one version of a Drive file, under a key of its own.

The content is filled with zeros up to its padding bucket and cut into chunks. A chunk is
nonce | ciphertext | tag, and its associated data names the file, the version, its index and whether
it is the last. So a chunk that is moved, mixed in from elsewhere or left out does not pass.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass

from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto import aead
from aionda_tui.crypto.keys import Key
from aionda_tui.crypto.padding import bucket, pad, unpad

CHUNK_BYTES = (2 << 20) - 4096  # With its request around it, a chunk just fits the 2 MiB bucket.
SEALED_CHUNK_BYTES = CHUNK_BYTES + aead.OVERHEAD


class FileKey(Key):
    """Encrypts one version of a file, or the name of a folder."""


def bound(purpose: str, *facts: object) -> bytes:
    """Associated data. The facts are ids, user names and numbers, so none holds a "|"."""
    return "|".join([f"aionda-drive-{purpose}-v1", *map(str, facts)]).encode()


def chunk_count(size: int) -> int:
    return -(-bucket(size) // CHUNK_BYTES)


def stored_size(size: int) -> int:
    """What the server sees, and counts against the quota (§10.10)."""
    return bucket(size) + chunk_count(size) * aead.OVERHEAD


def chunk_digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def content_digest(chunk_digests: Iterable[bytes]) -> bytes:
    """A hash of hashes: chunks are hashed on several threads, and WebCrypto cannot hash a stream."""
    return hashlib.sha256(b"".join(chunk_digests)).digest()


def seal_record(key: Key, record: bytes, context: bytes) -> bytes:
    """For names, types and messages, which are padded so that their length does not show."""
    return aead.encrypt(key, pad(record), aead.Layout.CLIENT, context)


def open_record(key: Key, sealed: bytes, context: bytes) -> bytes:
    return unpad(aead.decrypt(key, sealed, aead.Layout.CLIENT, context))


@dataclass(frozen=True)
class Content:
    key: FileKey
    file_id: str
    version: str
    size: int
    """The true size, which the server never learns."""

    @property
    def count(self) -> int:
        return chunk_count(self.size)

    def length(self, index: int) -> int:
        """How many bytes of this chunk are the file's, and not padding."""
        return _share(self.size, index)

    def seal(self, index: int, data: bytes) -> bytes:
        padded = data.ljust(_share(bucket(self.size), index), b"\0")
        return aead.encrypt(self.key, padded, aead.Layout.CLIENT, self._context(index))

    def open(self, index: int, sealed: bytes) -> bytes:
        try:
            padded = aead.decrypt(self.key, sealed, aead.Layout.CLIENT, self._context(index))
        except DecryptionError:
            raise DecryptionError(f"Chunk {index + 1} was changed or is out of place.") from None
        if len(padded) != _share(bucket(self.size), index):
            raise DecryptionError(f"Chunk {index + 1} has the wrong length.")
        return padded[: self.length(index)]

    def _context(self, index: int) -> bytes:
        return bound("chunk", self.file_id, self.version, index, int(index == self.count - 1))


def _share(total: int, index: int) -> int:
    return max(0, min(CHUNK_BYTES, total - index * CHUNK_BYTES))
