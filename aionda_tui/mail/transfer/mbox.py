"""The flags that other programs keep in headers, and writing an mbox entry (as mboxrd)."""

import re
from datetime import UTC, datetime
from typing import NamedTuple

from aionda_tui.mail.transfer.labels import read_labels
from aionda_tui.mime.structure import Headers

_FROM = re.compile(rb"^(>*From )", re.MULTILINE)
_MOZILLA_READ, _MOZILLA_ANSWERED, _MOZILLA_STARRED, _MOZILLA_DELETED = 1, 2, 4, 8
_MOZILLA_DELETED_ON_SERVER = 0x200000
_HEADER_END = re.compile(rb"\n\r?\n")
_BOOKKEEPING = re.compile(
    rb"^(?:X-Mozilla-(?:Status2?|Keys)|X-Gmail-Labels|X-GM-THRID|(?:X-)?Status):.*\n(?:[ \t].*\n)*",
    re.IGNORECASE | re.MULTILINE,
)


class Flags(NamedTuple):
    read: bool = False
    starred: bool = False
    answered: bool = False
    deleted: bool = False
    draft: bool = False


def flags_in_headers(headers: Headers) -> Flags:
    """As mutt, Thunderbird and Gmail's export write them."""
    status = headers.get("status") + headers.get("x-status")
    if not re.fullmatch("[A-Z]*", status):
        status = ""
    bits = 0 if status else _mozilla_bits(headers)
    header = "" if status else headers.get("x-gmail-labels")
    labels = read_labels(header) if header else None
    return Flags(
        read="R" in status or bool(bits & _MOZILLA_READ) or bool(labels and not labels.unread),
        starred="F" in status or bool(bits & _MOZILLA_STARRED) or bool(labels and labels.starred),
        answered="A" in status or bool(bits & _MOZILLA_ANSWERED),
        deleted="D" in status or bool(bits & (_MOZILLA_DELETED | _MOZILLA_DELETED_ON_SERVER)),
        draft="T" in status,
    )


def _mozilla_bits(headers: Headers) -> int:
    words = headers.get("x-mozilla-status"), headers.get("x-mozilla-status2")
    low, high = (int(one, 16) if re.fullmatch("[0-9a-fA-F]{4,8}", one) else 0 for one in words)
    return low | high


def is_expunged(headers: Headers) -> bool:
    """Thunderbird leaves a deleted or moved message in the file until the folder is compacted."""
    return bool(_mozilla_bits(headers) & _MOZILLA_DELETED and _added(headers, "x-mozilla-status"))


def folders_in_headers(headers: Headers) -> tuple[str, ...]:
    """Those that Gmail's labels stand for."""
    header = _added(headers, "x-gmail-labels")
    return read_labels(header).folders if header else ()


def _added(headers: Headers, wanted: str) -> str:
    """A header that was put in after delivery. Below a Received, it may be the sender's."""
    if not headers.get(wanted):
        return ""
    fields = ((name.lower(), value) for name, value in headers.items())
    name, value = next(field for field in fields if field[0] in (wanted, "received"))
    return value if name == wanted else ""


def without_bookkeeping(raw: bytes) -> bytes:
    """The message less the headers that change when it is read or labelled in the other program."""
    end = found.start() + 1 if (found := _HEADER_END.search(raw)) else len(raw)
    lowered = raw[:end].lower()
    if b"status:" not in lowered and b"x-gm" not in lowered and b"x-mozilla-" not in lowered:
        return raw
    head, removed = _BOOKKEEPING.subn(b"", raw[:end])
    return head + raw[end:] if removed else raw


def mbox_entry(raw: bytes, date: datetime, flags: Flags | None) -> bytes:
    """`flags` go in front of the message's own headers, which stay as they are."""
    head = f"From MAILER-DAEMON {date.astimezone(UTC).ctime()}\n"
    if flags is not None:
        head += (
            f"Status: {'R' * flags.read}O\nX-Status: {'A' * flags.answered}{'F' * flags.starred}\n"
        )
    quoted = _FROM.sub(rb">\1", raw) if b"From " in raw else raw
    return head.encode() + quoted + (b"\n" if quoted.endswith(b"\n") else b"\n\n")
