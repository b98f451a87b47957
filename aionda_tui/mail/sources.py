"""Finding the messages in what a user points at: .eml files, mbox files, Maildirs, or folders of them."""

import base64
import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import human_size
from aionda_tui.mail.mbox import Flags, split_mbox
from aionda_tui.mime.structure import USUAL_FIELD

_TOO_LARGE = f"The message is larger than {human_size(limits.MESSAGE_BYTES)}."
_MAILDIR_FLAGS = re.compile(r"[:;!]2,([A-Za-z]*)$")
_SNIFF_BYTES = 4096
_BUFFER_BYTES = 16 * limits.KIB


class Source(NamedTuple):
    """A file to read."""

    path: str
    size: int
    modified: float
    folder: str = ""
    """The name of the Maildir subfolder that it is in."""
    maildir_flags: Flags | None = None
    named: bool = False
    """The user named this very file, so it is an error if it is not mail."""


class Found(NamedTuple):
    place: str
    raw: bytes
    time: float
    """When it arrived, as far as the file system or the mbox tells."""
    position: int
    """How much of its source has been read."""


class Unusable(NamedTuple):
    place: str
    reason: str
    is_error: bool = True
    """False for a file that merely lies beside the mail."""


def list_sources(paths: Iterable[Path]) -> Iterator[Source | Unusable]:
    for path in paths:
        if path.is_dir():
            yield from _directory(path, "")
        elif path.exists():
            yield Source(str(path), *_facts(path.stat()), named=True)
        else:
            raise InputError(f"{path}: No such file or directory.")


def _directory(path: Path, folder: str) -> Iterator[Source | Unusable]:
    is_maildir = _is_maildir(path)
    for entry in _entries(path):
        if isinstance(entry, Unusable):
            yield entry
        elif is_maildir and entry.name in ("cur", "new"):
            yield from _maildir_files(Path(entry), folder)
        elif entry.is_dir(follow_symlinks=False):
            if _is_maildir(Path(entry)):
                yield from _directory(
                    Path(entry), "/".join(filter(None, (folder, _folder_name(entry.name))))
                )
            elif not entry.name.startswith(".") and not (is_maildir and entry.name == "tmp"):
                yield from _directory(Path(entry), folder)
        elif entry.is_file() and not is_maildir and not entry.name.startswith("."):
            yield Source(entry.path, *_facts(entry.stat()), folder)


def _maildir_files(path: Path, folder: str) -> Iterator[Source | Unusable]:
    for entry in _entries(path):
        if isinstance(entry, Unusable):
            yield entry
        elif entry.is_file() and not entry.name.startswith("."):
            marked = _MAILDIR_FLAGS.search(entry.name)
            yield Source(
                entry.path,
                *_facts(entry.stat()),
                folder,
                _flags(marked[1] if marked else ""),
            )


def _facts(status: os.stat_result) -> tuple[int, float]:
    return status.st_size, status.st_mtime


@lru_cache
def _flags(letters: str) -> Flags:
    return Flags(*(one in letters for one in "SFRTD"))


def _entries(path: Path) -> Iterator[os.DirEntry[str] | Unusable]:
    """By name, which in a Maildir is by time. Each is let go once it has been used."""
    try:
        with os.scandir(path) as scan:
            entries = sorted(scan, key=lambda entry: entry.name, reverse=True)
    except OSError as error:
        yield Unusable(str(path), f"{error.strerror}.")
        return
    while entries:
        yield entries.pop()


def _is_maildir(path: Path) -> bool:
    return (path / "cur").is_dir() or ((path / "new").is_dir() and (path / "tmp").is_dir())


def _folder_name(directory: str) -> str:
    """Maildir++ writes a/b as `.a.b`, and other characters in IMAP's UTF-7."""
    name = directory[1:].replace(".", "/") if directory.startswith(".") else directory

    def decode(run: re.Match[str]) -> str:
        with suppress(ValueError):
            return base64.b64decode(run[1].replace(",", "/") + "==").decode("utf-16-be") or "&"
        return run[0]

    return re.sub(r"&([A-Za-z0-9+,]*)-", decode, name).removeprefix("INBOX/")


def read_source(source: Source) -> Iterator[Found | Unusable]:
    try:
        with io.BufferedReader(io.FileIO(source.path), _BUFFER_BYTES) as file:
            yield from _read(source, file)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        yield Unusable(source.path, "The gzip file is damaged or cut short.")
    except OSError as error:
        yield Unusable(source.path, f"{error.strerror}.")


def _read(source: Source, file: "io.BufferedReader[io.FileIO]") -> Iterator[Found | Unusable]:
    stream = (
        io.BufferedReader(gzip.GzipFile(fileobj=file))
        if file.peek(2).startswith(b"\x1f\x8b")
        else file
    )
    head = stream.peek(_SNIFF_BYTES)[:_SNIFF_BYTES]
    is_utf16 = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    head = (
        head.decode("utf-16", errors="ignore").encode()
        if is_utf16
        else head.removeprefix(codecs.BOM_UTF8)
    )
    suffix = source.path.lower().removesuffix(".gz").rpartition(".")[2]
    is_single = source.maildir_flags is not None or suffix == "eml"
    if not is_single and re.match(rb"\s*From (?!:)", head):
        old_mac = b"\n" not in head and b"\r" in head
        lines = _transcoded_lines(stream, is_utf16) if is_utf16 or old_mac else _lines(stream)
        for number, (raw, date) in enumerate(split_mbox(lines), 1):
            place, position = f"{source.path}, message {number}", file.tell() if source.size else 0
            yield (
                Unusable(place, _TOO_LARGE)
                if raw is None
                else Found(place, raw, date.timestamp() if date else source.modified, position)
            )
    elif not head.strip():
        yield Unusable(source.path, "The file is empty.", is_error=is_single)
    elif is_single or (re.match(rb"\s*[!-9;-~]+ ?:", head) and USUAL_FIELD.search(head)):
        raw = _read_bounded(stream)
        yield (
            Unusable(source.path, _TOO_LARGE)
            if raw is None
            else Found(source.path, raw, source.modified, source.size)
        )
    else:
        yield Unusable(source.path, "Not a message or an mbox file.", is_error=source.named)


def _read_bounded(stream: IO[bytes]) -> bytes | None:
    chunks: list[bytes] = []
    size = 0
    while chunk := stream.read(_BUFFER_BYTES):
        chunks.append(chunk)
        if (size := size + len(chunk)) > limits.MESSAGE_BYTES:
            return None
    return b"".join(chunks)


def _lines(stream: IO[bytes]) -> Iterator[bytes]:
    yield stream.readline(limits.MESSAGE_BYTES).removeprefix(codecs.BOM_UTF8)
    yield from iter(lambda: stream.readline(limits.MESSAGE_BYTES), b"")


def _transcoded_lines(stream: IO[bytes], is_utf16: bool) -> Iterator[bytes]:
    """For an mbox that an editor saved as UTF-16, or with bare carriage returns."""
    text = io.TextIOWrapper(stream, encoding="utf-16" if is_utf16 else "latin-1", errors="replace")
    for line in iter(lambda: text.readline(limits.MESSAGE_BYTES), ""):
        yield line.encode("utf-8" if is_utf16 else "latin-1")
    text.detach()
