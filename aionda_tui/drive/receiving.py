"""§10.3: turning chunks back into a file. It gets its name only when all of it has passed."""

import fcntl
import os
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import BinaryIO, NamedTuple

from aionda_tui.base.errors import ConnectionFailedError, InputError, IntegrityError, StorageError
from aionda_tui.crypto.chunks import CHUNK_BYTES, Content, chunk_digest, content_digest
from aionda_tui.drive.progress import Progress, in_order, persistently
from aionda_tui.protocol.errors import ErrorCode, RefusedError


class Incoming(NamedTuple):
    content: Content
    digest: bytes
    fetch: Callable[[int], bytes]
    """A chunk as the server has it."""

    def read(self, progress: Progress) -> bytes:
        """Into memory, and nowhere else (§10.8)."""
        return b"".join(self._chunks([], progress))

    def save(
        self, path: Path, progress: Progress, *, overwrite: bool = False, resumable: bool = True
    ) -> None:
        """Only an interrupted, resumable one leaves anything behind: a hidden file to go on from."""
        if not overwrite:
            refuse_existing(path)
        partial = path.with_name(f".aionda-{self.content.version}.part")
        with _open_partial(partial) as file:
            try:
                for data in self._chunks(self._already_there(file, progress), progress):
                    file.write(data)
                file.flush()
                os.fsync(file.fileno())
                if not overwrite:
                    path.touch(0o600, exist_ok=False)  # Claims the name, or fails.
                partial.replace(path)
            except BaseException as error:
                if resumable and isinstance(error, ConnectionFailedError):
                    error.add_note("Download it again, and it goes on from where it stopped.")
                    raise
                if resumable and not isinstance(error, Exception):  # Ctrl-C.
                    raise
                partial.unlink(missing_ok=True)
                if isinstance(error, OSError):
                    raise StorageError(f"{path} could not be saved: {error.strerror}.") from None
                raise

    def _already_there(self, file: BinaryIO, progress: Progress) -> list[bytes]:
        """The digests of the whole chunks in it. They are checked with the rest, at the end."""
        whole = min(os.fstat(file.fileno()).st_size, self.content.size) // CHUNK_BYTES
        whole = min(whole, self.content.count - 1)
        digests = [chunk_digest(file.read(CHUNK_BYTES)) for _ in range(whole)]
        file.truncate()
        progress.advance(whole * CHUNK_BYTES)
        return digests

    def _chunks(self, digests: list[bytes], progress: Progress) -> Iterator[bytes]:
        # Chunks of pure padding are fetched too: stopping early would tell the server the size.
        with closing(in_order(self._open, range(len(digests), self.content.count))) as opened:
            for data, digest in opened:
                digests.append(digest)
                progress.advance(len(data))
                yield data
        if content_digest(digests) != self.digest:
            raise IntegrityError("The content is not what was uploaded.")

    def _open(self, index: int) -> tuple[bytes, bytes]:
        try:
            data = self.content.open(index, persistently(lambda: self.fetch(index)))
        except RefusedError as error:
            if error.code == ErrorCode.DRIVE_DAMAGED:
                raise IntegrityError(str(error)) from None
            raise
        return data, chunk_digest(data)


def refuse_existing(path: Path) -> None:
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and was left as it is.")


def _open_partial(path: Path) -> BinaryIO:
    if not path.parent.is_dir():
        raise InputError(f"There is no directory {path.parent}.")
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        status = os.fstat(descriptor)
        if status.st_nlink != 1 or (status.st_uid not in (os.geteuid(), path.parent.stat().st_uid)):
            raise BlockingIOError
    except BlockingIOError:
        os.close(descriptor)
        raise InputError(f"{path} is in use by another download or another user.") from None
    return os.fdopen(descriptor, "r+b")
