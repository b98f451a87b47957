"""Encrypted content on disk: one file for each version, its chunks one after another."""

import os
from pathlib import Path

from aionda_tui.base.database import Database
from aionda_tui.base.files import private_directory
from aionda_tui.base.memory import reuse_large_buffers
from aionda_tui.crypto.chunks import SEALED_CHUNK_BYTES
from aionda_tui.protocol.errors import ErrorCode, RefusedError


def chunk_length(size: int, index: int) -> int:
    """Of a version with `size` stored bytes."""
    if index * SEALED_CHUNK_BYTES >= size:
        raise RefusedError(ErrorCode.DRIVE_DAMAGED, f"The file has no chunk {index + 1}.")
    return min(SEALED_CHUNK_BYTES, size - index * SEALED_CHUNK_BYTES)


class Blobs:
    def __init__(self, db: Database, directory: Path) -> None:
        self._db = db
        self._directory = private_directory(directory)

    def create(self, version: str) -> None:
        try:
            (self._directory / version).touch(0o600)
            directory = os.open(self._directory, os.O_RDONLY)
            try:
                os.fsync(directory)
            finally:
                os.close(directory)
        except OSError as error:
            raise _cannot_store(error) from None

    def write(self, version: str, index: int, data: bytes) -> None:
        reuse_large_buffers()
        try:
            with (self._directory / version).open("r+b") as file:
                file.seek(index * SEALED_CHUNK_BYTES)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise _cannot_store(error) from None

    def read(self, version: str, size: int, index: int) -> bytes:
        reuse_large_buffers()
        length = chunk_length(size, index)
        try:
            with (self._directory / version).open("rb") as file:
                data = os.pread(file.fileno(), length, index * SEALED_CHUNK_BYTES)
        except FileNotFoundError:
            data = b""
        if len(data) != length:
            raise RefusedError(
                ErrorCode.DRIVE_DAMAGED, f"Chunk {index + 1} is missing on the server."
            )
        return data

    def is_used(self, version: str) -> bool:
        return bool(
            self._db.value(
                "SELECT 1 FROM drive_items WHERE version = ?1"
                " UNION SELECT 1 FROM drive_uploads WHERE version = ?1",
                version,
            )
        )

    def collect(self) -> None:
        """Remove what committed changes have let go of."""
        if not self._db.value("SELECT 1 FROM drive_garbage"):
            return
        with self._db.transaction():
            for version in self._db.column("DELETE FROM drive_garbage RETURNING version"):
                if not self.is_used(version):
                    (self._directory / version).unlink(missing_ok=True)


def _cannot_store(error: OSError) -> RefusedError:
    return RefusedError(
        ErrorCode.DRIVE_STORAGE, f"The server could not store the file: {error.strerror}."
    )
