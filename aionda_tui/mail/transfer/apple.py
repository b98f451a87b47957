"""Apple Mail's .emlx files: a length, the message, and a property list with its flags."""

import base64
import binascii
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.mail.transfer.mbox import Flags
from aionda_tui.mime.structure import Part, check_size, split

LENGTH_LINE = re.compile(rb"(?:\xef\xbb\xbf)?\s*(\d{1,10})[ \t]*\r?\n(?=[!-9;-~]+:|From )")
_PLIST = re.compile(rb"<\?xml[^<>]*>\s*(?:<!DOCTYPE plist[^<>]*>\s*)?<plist")
_STUB = re.compile(rb"^X-Apple-Content-Length:.*\n", re.IGNORECASE | re.MULTILINE)
_READ, _DELETED, _ANSWERED, _FLAGGED, _DRAFT = 1, 2, 4, 16, 64


class Emlx(NamedTuple):
    raw: bytes
    flags: Flags | None
    received: int | None


def read_emlx(data: bytes) -> Emlx:
    if not (first := LENGTH_LINE.match(data)):
        raise InputError("Not an .emlx file: it does not begin with a length and a message.")
    end = first.end() + int(first[1])
    if end > len(data) or (end < len(data) and not _PLIST.match(data[end:].lstrip())):
        # A transfer as text changes the line endings, and with them the length.
        end = data.rfind(b"<?xml")
        if end < 0 or not _PLIST.match(data, end):
            raise InputError("The .emlx file is cut short, or its length is wrong.")
    bits, received = (_number(data[end:], key) for key in (b"flags", b"date-received"))
    wanted = (_READ, _FLAGGED, _ANSWERED, _DELETED, _DRAFT)
    flags = None if bits is None else Flags(*(bool(bits & one) for one in wanted))
    return Emlx(data[first.end() : end], flags, received)


def _number(plist: bytes, key: bytes) -> int | None:
    found = re.search(rb"<key>%b</key>\s*<(?:integer|real)>(\d{1,20})" % key, plist)
    return int(found[1]) if found else None


def with_attachments(raw: bytes, path: Path) -> tuple[bytes, int]:
    """A .partial.emlx with the files that are kept beside it, and how many were not there."""
    if not _STUB.search(raw):
        return raw, 0
    pieces, position, missing = [], 0, 0
    size, newline = len(raw), b"\r\n" if b"\r\n" in raw[:1000] else b"\n"
    for number, part in _stubs(split(raw), ""):
        start, body = raw.find(part.header_block, position), _stored_body(path, number, part)
        if start < 0 or body is None:
            missing += 1
            continue
        check_size(size := size + len(body))
        head = _STUB.sub(b"", part.header_block).rstrip() + 2 * newline
        is_encoded = part.headers.token("content-transfer-encoding") == "base64"
        pieces += [raw[position:start], head, body.replace(b"\n", newline) if is_encoded else body]
        position = start + len(part.header_block) + len(part.encoded_body)
    return b"".join([*pieces, raw[position:]]), missing


def _stubs(part: Part, number: str) -> Iterator[tuple[str, Part]]:
    """Numbered as IMAP numbers parts."""
    if part.headers.get("x-apple-content-length") and not bytes(part.encoded_body).strip():
        yield number or "1", part
    elif part.media_type.startswith("multipart/"):
        for place, child in enumerate(part.children, 1):
            yield from _stubs(child, f"{number}.{place}".lstrip("."))
    elif part.children:
        inner = part.children[0]
        is_multipart = inner.media_type.startswith("multipart/")
        yield from _stubs(inner, number if is_multipart else f"{number}.1".lstrip("."))


def _stored_body(path: Path, number: str, part: Part) -> bytes | None:
    """Early versions kept the part as it came. Later ones keep the file."""
    message = path.name.partition(".")[0]
    if (early := path.with_name(f"{message}.{number}.emlxpart")).is_file():
        return _read(early).replace(b"\r\n", b"\n")
    directory = path.absolute().parent.parent / "Attachments" / message / number
    files = [one for one in directory.glob("*") if one.is_file() and one.name != ".DS_Store"]
    if len(files) != 1:
        return None
    data, encoding = _read(files[0]), part.headers.token("content-transfer-encoding")
    if encoding == "base64":
        return base64.encodebytes(data)
    return binascii.b2a_qp(data, istext=False) if encoding == "quoted-printable" else data


def _read(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(limits.MESSAGE_BYTES + 1)
