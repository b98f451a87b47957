"""Names in the Drive, and the names that they get on a disk."""

import mimetypes
import re
import unicodedata
from collections.abc import Callable

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line

_DISK_NAME_BYTES = 255
_NUMBER = re.compile("[0-9]+")


def tidy(name: str) -> str:
    """One harmless path component, whatever a disk or another user supplied."""
    name = unicodedata.normalize("NFC", clean_line(name)).replace("/", "_")
    return "_" if name in ("", ".", "..") else name[: limits.DRIVE_NAME_CHARACTERS]


def checked(name: str) -> str:
    """A name that the user typed."""
    if tidy(name) != unicodedata.normalize("NFC", name.strip()):
        raise InputError(
            f"A name is 1 to {limits.DRIVE_NAME_CHARACTERS} characters, with no “/” and no control"
            " characters, and is not “.” or “..”."
        )
    return tidy(name)


def on_disk(name: str) -> str:
    """Shortened if need be."""
    if len(name.encode()) <= _DISK_NAME_BYTES:
        return name
    stem, extension = _split(name)
    return _cut(stem) + extension


def free(name: str, is_taken: Callable[[str], object]) -> str:
    """The name, or "name (2)" and so on."""
    stem, extension = _split(name)
    number = 1
    while is_taken(name):
        number += 1
        name = f"{_cut(stem)} ({number}){extension}"
    return name


def sort_key(name: str) -> str:
    """Accents sort with their letters, and 2 comes before 10."""
    return _NUMBER.sub(
        lambda digits: digits[0].zfill(20), unicodedata.normalize("NFD", name.casefold())
    )


def media_type(name: str) -> str:
    kind, compression = mimetypes.guess_type(f"file{_split(name)[1]}")
    return kind if kind and not compression else "application/octet-stream"


def _split(name: str) -> tuple[str, str]:
    stem, dot, extension = name.rpartition(".")
    return (stem, dot + extension) if stem and len(extension) <= 10 else (name, "")


def _cut(stem: str) -> str:
    """Leaves room for a number and an extension."""
    return stem.encode()[:200].decode(errors="ignore")
