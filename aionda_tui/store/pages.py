"""The pages of a SQLCipher 4 file and its log, read without SQLite, which stops at the first bad one.

A page is AES-256-CBC ciphertext | IV (16) | HMAC-SHA512 (64) of both and of the page's number.
Only a page whose HMAC is right is ever decrypted. Nothing is written.
"""

import hmac
import os
from contextlib import ExitStack, suppress
from pathlib import Path

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from aionda_tui.crypto.at_rest import page_tag_key
from aionda_tui.crypto.keys import Key

PAGE_BYTES = 4096
USABLE_BYTES = PAGE_BYTES - 80
_TAG_AT = PAGE_BYTES - 64
_SALT_BYTES = 16
_LOG_HEADER = 32
_FRAME_HEADER = 24
_SALT_TRIALS = 256  # pages


class Pages(ExitStack):
    def __init__(self, path: Path, key: Key, spare_salt: bytes) -> None:
        super().__init__()
        self._key = key
        self._file = self._open(path)
        self._log = self._open(path.with_name(f"{path.name}-wal"))
        self.count = -(-_size(self._file) // PAGE_BYTES)
        salts = (_read(self._file, 0, _SALT_BYTES), spare_salt)
        for salt in salts:
            self._tag_key = page_tag_key(key, salt).reveal()
            step = self.count // _SALT_TRIALS + 1
            if any(self._is_authentic(n, self._stored(n)) for n in range(1, self.count + 1, step)):
                break
        self._logged: dict[int, int] = {}
        self.outdated: set[int] = set()
        """Pages whose newest copy, in the log, is damaged. An older one is read instead."""
        self.log_is_damaged = False
        self._read_log()

    def _open(self, path: Path) -> int | None:
        if not path.exists():
            return None
        descriptor = os.open(path, os.O_RDONLY)
        self.callback(os.close, descriptor)
        return descriptor

    def _read_log(self) -> None:
        """SQLite drops all after the first bad frame. Here each later commit still counts."""
        generation, is_damaged = b"", False
        pending: list[tuple[int, int | None]] = []
        size = _FRAME_HEADER + PAGE_BYTES
        for offset in range(_LOG_HEADER, _size(self._log) - size + 1, size):
            frame = _read(self._log, offset, size)
            number, is_commit = int.from_bytes(frame[:4], "big"), any(frame[4:8])
            is_good = self._is_authentic(number, frame[_FRAME_HEADER:])
            if is_good and not generation:
                generation = frame[8:16]
                is_damaged |= generation != _read(self._log, 16, 8)
            if is_good and frame[8:16] != generation:  # Left from before the last checkpoint.
                continue
            pending.append((number, offset + _FRAME_HEADER if is_good else None))
            is_damaged |= not is_good
            if is_good and is_commit:
                self._commit(pending)
                self.log_is_damaged, pending = is_damaged, []

    def _commit(self, frames: list[tuple[int, int | None]]) -> None:
        for number, offset in frames:
            if offset is None:
                self.outdated.add(number)
            else:
                self.outdated.discard(number)
                self._logged[number] = offset
                self.count = max(self.count, number)

    def _stored(self, number: int) -> bytes:
        return _read(self._file, (number - 1) * PAGE_BYTES, PAGE_BYTES)

    def _is_authentic(self, number: int, page: bytes) -> bool:
        covered = page[_start(number) : _TAG_AT] + number.to_bytes(4, "little")
        return hmac.compare_digest(hmac.digest(self._tag_key, covered, "sha512"), page[_TAG_AT:])

    def read(self, number: int) -> bytes | None:
        logged = self._logged.get(number)
        page = _read(self._log, logged, PAGE_BYTES) if logged else self._stored(number)
        if not self._is_authentic(number, page):
            return None
        mode = modes.CBC(page[USABLE_BYTES:_TAG_AT])
        decryptor = Cipher(algorithms.AES(self._key.reveal()), mode).decryptor()
        return bytes(_start(number)) + decryptor.update(page[_start(number) : USABLE_BYTES])


def _start(number: int) -> int:
    """The first page begins with the salt, in clear."""
    return _SALT_BYTES if number == 1 else 0


def _size(descriptor: int | None) -> int:
    return 0 if descriptor is None else os.fstat(descriptor).st_size


def _read(descriptor: int | None, offset: int, size: int) -> bytes:
    with suppress(OSError):  # A bad sector costs its own page and no more.
        return b"" if descriptor is None else os.pread(descriptor, size, offset)
    return b""
