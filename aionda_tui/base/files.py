"""Files that only their owner can read, written so that a crash leaves no half of one."""

import codecs
import fcntl
import itertools
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


def private_directory(path: Path) -> Path:
    if not path.parent.exists():
        private_directory(path.parent)
    path.mkdir(mode=0o700, exist_ok=True)
    return path


def create_private(path: Path) -> BinaryIO:
    """Open a new 0600 file. An existing file or link of that name is an error."""
    return os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb")


def write_atomically(path: Path, data: bytes, mode: int = 0o600) -> None:
    descriptor, temporary = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(descriptor, "wb") as file:
            os.fchmod(descriptor, mode)
            file.write(data)
            file.flush()
            os.fsync(descriptor)
        Path(temporary).replace(path)
    finally:
        Path(temporary).unlink(missing_ok=True)
    directory = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(directory)
    finally:
        os.close(directory)


def save_beside(directory: Path, name: str, data: bytes) -> Path:
    """Save under `name`, or as "name (2)" and so on if that is taken. Nothing is overwritten."""
    directory.mkdir(parents=True, exist_ok=True)
    wanted = path = directory / name
    for number in itertools.count(2):
        try:
            with create_private(path) as file:
                file.write(data)
            break
        except FileExistsError:
            path = wanted.with_stem(f"{wanted.stem} ({number})")
    return path


def decode_saved_text(data: bytes) -> str:
    """Text as editors save it: UTF-8 with or without a BOM, UTF-16, or Windows-1252."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    if len(data) % 2 == 0 and data[:2].count(0) == 1 and data[:200].count(0) > len(data[:200]) // 3:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


@contextmanager
def exclusive_lock(path: Path, *, wait: bool = True) -> Iterator[None]:
    """Exclude other threads and processes. The kernel lets go if the holder dies.

    Without `wait`, a lock that is held raises BlockingIOError.
    """
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o600)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        yield
    finally:
        os.close(descriptor)


def process_is_alive(pid: int) -> bool:
    """Whether this user has a process of that id."""
    try:
        os.kill(pid, 0)
    except (OSError, OverflowError):
        return False
    with suppress(OSError):  # A zombie takes signals too. Only Linux tells it apart this cheaply.
        return not Path(f"/proc/{pid}/stat").read_bytes().rpartition(b") ")[2].startswith(b"Z")
    return True
