"""What is uploaded: a file on disk, which may change while it is read, or bytes in memory."""

import os
import stat
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from aionda_tui.base.errors import InputError
from aionda_tui.crypto.chunks import CHUNK_BYTES, chunk_count, chunk_digest, content_digest


class SourceChangedError(InputError):
    pass


class Source(NamedTuple):
    size: int
    modified: int
    stamp: str
    """The same only while the content is. An upload resumes only under the same stamp."""
    chunk: Callable[[int], bytes]

    def digest(self) -> bytes:
        return content_digest(chunk_digest(self.chunk(n)) for n in range(chunk_count(self.size)))


def from_memory(data: bytes) -> Source:
    def chunk(index: int) -> bytes:
        return data[index * CHUNK_BYTES : (index + 1) * CHUNK_BYTES]

    return Source(len(data), int(time.time()), chunk_digest(data).hex(), chunk)


@contextmanager
def from_disk(path: Path) -> Iterator[Source]:
    if not stat.S_ISREG(path.stat().st_mode):
        raise InputError(f"{path} is not an ordinary file.")
    lock = threading.Lock()
    with path.open("rb") as file:
        status = os.fstat(file.fileno())

        def chunk(index: int) -> bytes:
            with lock:
                file.seek(index * CHUNK_BYTES)
                data = file.read(CHUNK_BYTES)
                is_same = _stamp(os.fstat(file.fileno())) == _stamp(status)
            if not is_same or len(data) != max(
                0, min(CHUNK_BYTES, status.st_size - index * CHUNK_BYTES)
            ):
                raise SourceChangedError(f"{path} changed while it was read, so it was not stored.")
            return data

        yield Source(
            status.st_size, min(max(0, int(status.st_mtime)), 2**37), _stamp(status), chunk
        )


def _stamp(status: os.stat_result) -> str:
    """With the change time, which a program cannot set back as it can the modification time."""
    return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
