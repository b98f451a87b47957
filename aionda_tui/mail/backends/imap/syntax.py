"""The grammar of IMAP (RFC 9051 §9), as far as sync needs it."""

import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from enum import IntFlag
from typing import Any

_TOKEN = re.compile(
    rb'([()])|"((?:[^"\\]|\\.)*+)"|(\{\d+\})$|((?i:BODY)\[[^\]]*+\]|[^\s()]++)', re.DOTALL
)
_ESCAPED = re.compile(rb"\\(.)")
_RANGE = re.compile(rb"(\d{1,10})(?::(\d{1,10}))?")
_DATE = re.compile(rb" ?(\d+)-(\w{3})-(\d{4}) (\d\d):(\d\d):(\d\d) ([-+])(\d\d)(\d\d)")
_MONTHS = b"Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()


class Flag(IntFlag):
    """The numbers are stored."""

    SEEN = 1
    FLAGGED = 2
    ANSWERED = 4
    DELETED = 8
    DRAFT = 16


_FLAG_NAMES = {flag.value: b"\\" + name.title().encode() for name, flag in Flag.__members__.items()}
_FLAG_BITS = {name.lower(): bit for bit, name in _FLAG_NAMES.items()}


def parse(pieces: list[bytes]) -> list[Any]:
    """Nested lists of bytes, and None for NIL. `pieces` are lines with literals between them."""
    levels: list[list[Any]] = [[]]
    for number, piece in enumerate(pieces):
        if number % 2:
            levels[-1].append(piece)
            continue
        for bracket, text, literal, atom in _TOKEN.findall(piece):
            if atom:
                levels[-1].append(None if atom == b"NIL" else atom)
            elif bracket == b"(":
                levels.append([])
                levels[-2].append(levels[-1])
            elif bracket and len(levels) > 1:
                levels.pop()
            elif not bracket and not literal:
                levels[-1].append(_ESCAPED.sub(rb"\1", text) if b"\\" in text else text)
    return levels[0]


def pairs(items: list[Any]) -> dict[bytes, Any]:
    """Of FETCH or STATUS. Whichever section of a body it is, its key is BODY."""
    keys = (key.upper().partition(b"[")[0] for key in items[::2])
    return dict(zip(keys, items[1::2], strict=False))


def quoted(text: bytes) -> bytes:
    if re.search(rb"[\0\r\n]", text):
        raise ValueError("A line break would begin another command.")
    return b'"%b"' % text.replace(b"\\", b"\\\\").replace(b'"', b'\\"')


def read_flags(names: Iterable[bytes] | None) -> int:
    bits = 0
    for name in names or ():
        bits |= _FLAG_BITS.get(name.lower(), 0)
    return bits


def flag_list(bits: int) -> bytes:
    return b"(%b)" % b" ".join(name for bit, name in _FLAG_NAMES.items() if bits & bit)


def uid_set(uids: Iterable[int]) -> bytes:
    runs: list[list[int]] = []
    for uid in sorted(uids):
        if runs and uid == runs[-1][1] + 1:
            runs[-1][1] = uid
        else:
            runs.append([uid, uid])
    return b",".join(b"%d" % low if low == high else b"%d:%d" % (low, high) for low, high in runs)


def uid_ranges(text: bytes) -> Iterator[range]:
    for first, last in _RANGE.findall(text):
        low, high = sorted((int(first), int(last or first)))
        yield range(low, high + 1)


def read_time(text: bytes | None) -> int:
    """0 if it cannot be read."""
    if not (match := _DATE.match(text or b"")):
        return 0
    day, month, year, hour, minute, second, sign, hours, minutes = match.groups()
    try:
        date = int(year), _MONTHS.index(month.title()) + 1, int(day)
        moment = datetime(*date, int(hour), int(minute), int(second), tzinfo=UTC).timestamp()
    except (ValueError, OverflowError):
        return 0
    offset = int(hours) * 3600 + int(minutes) * 60
    return max(0, int(moment) - (offset if sign == b"+" else -offset))


def write_day(timestamp: float) -> bytes:
    moment = datetime.fromtimestamp(timestamp, UTC)
    return b"%02d-%b-%04d" % (moment.day, _MONTHS[moment.month - 1], moment.year)


def write_time(timestamp: int) -> bytes:
    clock = f"{datetime.fromtimestamp(timestamp, UTC):%H:%M:%S}".encode()
    return b'"%b %b +0000"' % (write_day(timestamp), clock)
