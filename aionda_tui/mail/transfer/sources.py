"""Finding the messages in what a user points at: files of mail, and other programs' folders."""

import base64
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from aionda_tui.base.errors import InputError
from aionda_tui.mail.transfer.files import (
    BUFFER_BYTES,
    TOO_LARGE,
    Found,
    Source,
    Unusable,
    read_source,
)
from aionda_tui.mail.transfer.mbox import Flags

__all__ = ["TOO_LARGE", "FileFeed", "Found", "Unusable"]

_MAILDIR_FLAGS = re.compile(r"[:;!]2,([A-Za-z]*)$")
_THUNDERBIRD_OWN = re.compile(r".*\.(?:msf|mozmsgs|wdseml)|\w+\.dat|(?:filter|junk)log\.html")
_APPLE_MAILBOX = (".mbox", ".imapmbox")
_APPLE_OWN = re.compile(r"Attachments|table_of_contents|.*\.(?:plist|emlxpart)")
_READ_AHEAD_FILES = 256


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
                    os.posix_fadvise(descriptor, 0, 8 * BUFFER_BYTES, os.POSIX_FADV_WILLNEED)
                finally:
                    os.close(descriptor)


def list_sources(paths: Iterable[Path]) -> Iterator[Source | Unusable]:
    for path in paths:
        if path.is_dir():
            yield from _directory(path, _apple_name(path.resolve()))
        elif path.exists():
            yield Source(str(path), *_facts(path.stat()), named=True)
        else:
            raise InputError(f"{path}: No such file or directory.")


def _directory(path: Path, folder: str) -> Iterator[Source | Unusable]:
    is_apples = any(one.endswith(_APPLE_MAILBOX) for one in path.absolute().parts[-8:])
    is_maildir, entries = _is_maildir(path), list(_entries(path))
    is_thunderbirds = path.suffix == ".sbd" or any(map(_marks_thunderbird, entries))
    for entry in entries:
        if isinstance(entry, Unusable):
            yield entry
        elif is_maildir and entry.name in ("cur", "new"):
            yield from _maildir_files(Path(entry), folder)
        elif (is_thunderbirds and _THUNDERBIRD_OWN.fullmatch(entry.name)) or (
            is_apples and _APPLE_OWN.fullmatch(entry.name)
        ):
            continue
        elif entry.is_dir(follow_symlinks=False):
            if _is_maildir(Path(entry)):
                yield from _directory(Path(entry), _below(folder, _folder_name(entry.name)))
            elif entry.name.endswith(".sbd"):
                yield from _directory(Path(entry), _below(folder, entry.name.removesuffix(".sbd")))
            elif not entry.name.startswith(".") and not (is_maildir and entry.name == "tmp"):
                yield from _directory(Path(entry), _below(folder, _apple_name(Path(entry))))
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
    return f"{folder}/{name}" if folder and name else folder or name


def _apple_name(path: Path) -> str:
    """There a folder X is a directory X.mbox. An export has the folders below it in X beside that."""
    if path.suffix in _APPLE_MAILBOX:
        return unicodedata.normalize("NFC", path.stem)
    has_twin = path.name and path.with_name(f"{path.name}.mbox").is_dir()
    return unicodedata.normalize("NFC", path.name) if has_twin else ""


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
