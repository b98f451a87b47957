"""The mbox format, read in all its dialects and written as mboxrd."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.mime.headers import parse_date
from aionda_tui.mime.structure import USUAL_FIELD, Headers

_FIELD = re.compile(rb"[!-9;-~]+:")
_DATED = re.compile(rb"From .{0,300}?\b((?:[A-Z][a-z]{2},? +){1,2}\d.{0,20}\d\d?:\d\d.*)")
_QUOTED_FROM = re.compile(rb"^>(>*From )", re.MULTILINE)
_FROM = re.compile(rb"^(>*From )", re.MULTILINE)
_MOZILLA_READ, _MOZILLA_ANSWERED, _MOZILLA_STARRED, _MOZILLA_DELETED = 1, 2, 4, 8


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
    mozilla = headers.get("x-mozilla-status")
    bits = int(mozilla, 16) if re.fullmatch("[0-9a-fA-F]{4}", mozilla) else 0
    labels = {label.strip() for label in headers.get("x-gmail-labels").split(",")} - {""}
    if status:
        bits, labels = 0, set()
    return Flags(
        read="R" in status or bool(bits & _MOZILLA_READ) or bool(labels and "Unread" not in labels),
        starred="F" in status or bool(bits & _MOZILLA_STARRED) or "Starred" in labels,
        answered="A" in status or bool(bits & _MOZILLA_ANSWERED),
        deleted="D" in status or bool(bits & _MOZILLA_DELETED),
        draft="T" in status,
    )


def mbox_entry(raw: bytes, date: datetime, flags: Flags | None) -> bytes:
    """`flags` go in front of the message's own headers, which stay as they are."""
    head = f"From MAILER-DAEMON {date.astimezone(UTC).ctime()}\n"
    if flags is not None:
        head += (
            f"Status: {'R' * flags.read}O\nX-Status: {'A' * flags.answered}{'F' * flags.starred}\n"
        )
    quoted = _FROM.sub(rb">\1", raw) if b"From " in raw else raw
    return head.encode() + quoted + (b"\n" if quoted.endswith(b"\n") else b"\n\n")
