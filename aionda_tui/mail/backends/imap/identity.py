"""Telling a message again under another UID, without downloading it."""

import hashlib
import re
from typing import Any, NamedTuple

from aionda_tui.mail.backends.imap.syntax import read_flags, read_time

_NAMES = (b"message-id", b"date", b"from", b"subject")
_FIRST_ID = b"x-microsoft-original-message-id"
"""Outlook.com gives the mail that it sends a new Message-ID, and keeps ours here."""
_WANTED = (*_NAMES, _FIRST_ID)
_FIELD = re.compile(rb"^(%b)[ \t]*:(.*(?:\n[ \t].*)*)" % b"|".join(_WANTED), re.I | re.M)
_END_OF_HEADER = re.compile(rb"(?:^|\n)\r?\n")
HEADER_ITEM = b"BODY.PEEK[HEADER.FIELDS (%b)]" % b" ".join(_WANTED).upper()


class Description(NamedTuple):
    """In the order of the columns of `imap_places`."""

    flags: int
    size: int
    received_at: int
    mark: int
    """The same for every copy that the server makes of the message."""
    name: int
    """The same even if the server rewrites the message, as Exchange does."""
    gmail_id: bytes | None = None


def describe(facts: dict[bytes, Any]) -> Description:
    """From a FETCH response."""
    size, received_at = int(facts.get(b"RFC822.SIZE") or 0), read_time(facts.get(b"INTERNALDATE"))
    size = min(max(size, 0), 2**40)
    mark, name = _hashes(facts.get(b"BODY") or b"", size, received_at)
    gmail_id = facts.get(b"X-GM-MSGID")
    mark = _short_hash(gmail_id) if gmail_id else mark
    return Description(read_flags(facts.get(b"FLAGS")), size, received_at, mark, name, gmail_id)


def describe_own(raw: bytes, flags: int = 0, received_at: int = 0) -> Description:
    """As a server that stores `raw` unchanged would."""
    end = _END_OF_HEADER.search(raw)
    header = raw[: end.start()] if end else raw
    return Description(flags, len(raw), received_at, *_hashes(header, len(raw), received_at))


def body_hash(raw: bytes) -> int:
    end = _END_OF_HEADER.search(raw)
    return _short_hash(raw[end.end() :] if end else b"")


def _hashes(header: bytes, size: int, received_at: int) -> tuple[int, int]:
    fields = {name.lower(): b"".join(value.split()) for name, value in _FIELD.findall(header)}
    values = [fields.get(name, b"") for name in _NAMES]
    joined = b"\n".join(values)
    name = fields.get(_FIRST_ID) or values[0] or joined
    return _short_hash(b"%d %d %b" % (size, received_at, joined)), _short_hash(name)


def _short_hash(data: bytes) -> int:
    return int.from_bytes(hashlib.blake2b(data, digest_size=8).digest(), signed=True)
