"""The mbox format, read in all its dialects and written as mboxrd."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.mail.transfer.labels import read_labels
from aionda_tui.mime.headers import parse_date
from aionda_tui.mime.structure import USUAL_FIELD, Headers

_FIELD = re.compile(rb"[!-9;-~]+:")
_DATED = re.compile(rb"From .{0,300}?\b((?:[A-Z][a-z]{2},? +){1,2}\d.{0,20}\d\d?:\d\d.*)")
_QUOTED_FROM = re.compile(rb"^>(>*From )", re.MULTILINE)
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


def split_mbox(lines: Iterable[bytes]) -> Iterator[tuple[bytes | None, datetime | None]]:
    """Each message and the date on its From line. A message over the size limit is None."""
    body: list[bytes] = []
    size, separator, held, previous = 0, None, None, b"\n"
    for line in lines:
        if held is not None:
            if separator is None or _begins_message(held, line, after_blank=not previous.strip()):
                if separator is not None:
                    yield _finish(body, size), _separator_date(separator)
                body, size, separator = [], 0, held
            else:
                body.append(held)
            previous, held = held, None
        if line.startswith(b"From "):
            held = line
            continue
        size += len(line)
        if size <= limits.MESSAGE_BYTES + 2:
            body.append(line)
        previous = line
    if separator is not None:
        yield _finish([*body, held or b""], size), _separator_date(separator)


def _begins_message(line: bytes, following: bytes, *, after_blank: bool) -> bool:
    """Not every program quotes a body line that begins with "From ", so look at what surrounds it."""
    if _DATED.match(line):
        return after_blank or bool(_FIELD.match(following))
    return after_blank and len(line.split()) <= 2 and bool(USUAL_FIELD.match(following))


def _finish(lines: list[bytes], size: int) -> bytes | None:
    if size > limits.MESSAGE_BYTES + 2:
        return None
    raw = b"".join(lines)
    for ending in (b"\r\n", b"\n"):  # The blank line that closes the entry.
        if raw.endswith(b"\n" + ending):
            raw = raw[: -len(ending)]
            break
    return _QUOTED_FROM.sub(rb"\1", raw) if b">From " in raw else raw


def _separator_date(line: bytes) -> datetime | None:
    dated = _DATED.match(line)
    return (
        parse_date(re.sub(r"([+-]\d{4}) (\d{4})", r"\2 \1", dated[1].decode(errors="replace")))
        if dated
        else None
    )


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
