"""Finding the messages in what a user points at: .eml and mbox files, Maildirs, Thunderbird's folders."""

import base64
import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, Any, NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import human_size
from aionda_tui.mail.transfer.mbox import Flags, split_mbox
from aionda_tui.mime.structure import USUAL_FIELD

TOO_LARGE = f"The message is larger than {human_size(limits.MESSAGE_BYTES)}."
_MAILDIR_FLAGS = re.compile(r"[:;!]2,([A-Za-z]*)$")
_SNIFF_BYTES = 4096
_THUNDERBIRD_OWN = re.compile(r".*\.(?:msf|mozmsgs|wdseml)|\w+\.dat|(?:filter|junk)log\.html")
_READ_AHEAD_FILES = 256
_BUFFER_BYTES = 16 * limits.KIB


class Source(NamedTuple):
    """A file to read."""

    path: str
    size: int
    modified: float
    folder: str = ""
    """The Maildir subfolder that it is in, or the Thunderbird folder that it is."""
    maildir_flags: Flags | None = None
    named: bool = False
    """The user named this very file, so it is an error if it is not mail."""


class Found(NamedTuple):
    place: str
    raw: bytes
    time: float
    """When it arrived, as far as the server, the file system or the mbox tells."""
    folder: str = ""
    flags: Flags | None = None
    """None if only its headers can tell."""
    position: int = 0
    """How much of its file has been read."""
    from_view: bool = False
    """It is wanted only if no other folder has it."""
    ticket: Any = None
    """Goes back to the feed once the message is in the store."""


class Unusable(NamedTuple):
    place: str
    reason: str
    is_error: bool = True
    """False for a file that merely lies beside the mail."""


class FileFeed:
    """Progress is in bytes."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._sources = list(list_sources(paths))
        self.total = sum(one.size for one in self._sources if isinstance(one, Source))
        self.done = 0

    def __iter__(self) -> Iterator[Found | Unusable]:
        self._sources.reverse()
        while self._sources:
            if len(self._sources) % _READ_AHEAD_FILES == 0:
                _read_ahead(self._sources[-2 * _READ_AHEAD_FILES : -_READ_AHEAD_FILES])
            if isinstance(source := self._sources.pop(), Unusable):
                yield source
                continue
            before = self.done
            for found in read_source(source):
                self.done = before + found.position if isinstance(found, Found) else self.done
                yield found
            self.done = before + source.size

    def kept(self, tickets: Sequence[Any]) -> None:
        """Files are simply read again, and what is here already is recognised."""


def _read_ahead(sources: Iterable[Source | Unusable]) -> None:
    """Have the disk fetch these meanwhile. One small file after another would mostly be waiting."""
    for source in sources:
        if isinstance(source, Source) and source.size and hasattr(os, "posix_fadvise"):
            with suppress(OSError):
                descriptor = os.open(source.path, os.O_RDONLY | os.O_NONBLOCK)
                try:
                    os.posix_fadvise(descriptor, 0, 8 * _BUFFER_BYTES, os.POSIX_FADV_WILLNEED)
                finally:
                    os.close(descriptor)


def list_sources(paths: Iterable[Path]) -> Iterator[Source | Unusable]:
    for path in paths:
        if path.is_dir():
            yield from _directory(path, "")
        elif path.exists():
            yield Source(str(path), *_facts(path.stat()), named=True)
        else:
            raise InputError(f"{path}: No such file or directory.")


def _directory(path: Path, folder: str) -> Iterator[Source | Unusable]:
    is_maildir, entries = _is_maildir(path), list(_entries(path))
    is_thunderbirds = path.suffix == ".sbd" or any(map(_marks_thunderbird, entries))
    for entry in entries:
        if isinstance(entry, Unusable):
            yield entry
        elif is_maildir and entry.name in ("cur", "new"):
            yield from _maildir_files(Path(entry), folder)
        elif is_thunderbirds and _THUNDERBIRD_OWN.fullmatch(entry.name):
            continue
        elif entry.is_dir(follow_symlinks=False):
            if _is_maildir(Path(entry)):
                yield from _directory(Path(entry), _below(folder, _folder_name(entry.name)))
            elif entry.name.endswith(".sbd"):
                yield from _directory(Path(entry), _below(folder, entry.name.removesuffix(".sbd")))
            elif not entry.name.startswith(".") and not (is_maildir and entry.name == "tmp"):
                yield from _directory(Path(entry), folder)
        elif entry.is_file() and not is_maildir and not entry.name.startswith("."):
            source = Source(entry.path, *_facts(entry.stat()), folder)
            if not is_thunderbirds or entry.name.lower().endswith(".eml"):
                yield source
            elif source.size:  # A folder that holds only other folders is an empty file.
                yield source._replace(folder=_below(folder, entry.name.removesuffix(".gz")))


def _marks_thunderbird(entry: os.DirEntry[str] | Unusable) -> bool:
    """There a folder X is an mbox file X, an index X.msf, and X.sbd for the folders below it."""
    return not isinstance(entry, Unusable) and (
        entry.name.endswith((".msf", ".sbd")) or (entry.name == "Inbox" and entry.is_file())
    )


def _below(folder: str, name: str) -> str:
    return f"{folder}/{name}" if folder else name


def _maildir_files(path: Path, folder: str) -> Iterator[Source | Unusable]:
    for entry in _entries(path):
        if isinstance(entry, Unusable):
            yield entry
        elif entry.is_file() and not entry.name.startswith("."):
            marked = _MAILDIR_FLAGS.search(entry.name)
            in_headers = not marked and entry.name.endswith(".eml")  # Thunderbird's way.
            flags = None if in_headers else _flags(marked[1] if marked else "")
            yield Source(entry.path, *_facts(entry.stat()), folder, flags)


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
                Unusable(place, TOO_LARGE)
                if raw is None
                else Found(
                    place,
                    raw,
                    date.timestamp() if date else source.modified,
                    source.folder,
                    None,
                    position,
                )
            )
    elif not head.strip():
        yield Unusable(source.path, "The file is empty.", is_error=is_single)
    elif is_single or (re.match(rb"\s*[!-9;-~]+ ?:", head) and USUAL_FIELD.search(head)):
        raw = _read_bounded(stream)
        yield (
            Unusable(source.path, TOO_LARGE)
            if raw is None
            else Found(
                source.path, raw, source.modified, source.folder, source.maildir_flags, source.size
            )
        )
    elif head.startswith(b"PK\x03\x04") or head[257:262] == b"ustar":
        yield Unusable(source.path, "An archive: unpack it first.", is_error=source.named)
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
