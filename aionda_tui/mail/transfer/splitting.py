"""Finding where each message begins in an mbox file of any dialect, or in an MMDF file."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import islice
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.mime.headers import parse_date
from aionda_tui.mime.structure import USUAL_FIELD

MMDF_MARK = b"\x01\x01\x01\x01"
_HEADER_LINE = re.compile(rb"[!-9;-~]+:|[ \t]+\S|>From ")
_DATED = re.compile(rb"From .{0,300}?\b((?:[A-Z][a-z]{2},? +){1,2}\d.{0,20}\d\d?:\d\d.*)")
# Behind the time come a year and a zone, and no words.
_ONLY_A_DATE = re.compile(
    rb"(?=.*\d{4}|.* \d\d\s*$)[^:]{0,40}?\d:\d\d(?::\d\d)?"
    rb"(?: *+(?:[+-]?\d{2,4}(?::\d\d)?|[A-Z]{1,5}+|\([^()]*\)|remote from \S+)){0,5}\s*"
)
_GIT_DATE = b" Mon Sep 17 00:00:00 2001"
"""Every patch that git formats begins with a From line that has this date."""
_QUOTED_FROM = re.compile(rb"^>(>*From )", re.MULTILINE)
_HEADER_END = re.compile(rb"\n\r?\n")
_CONTENT_LENGTH = re.compile(rb"\nContent-[Ll]ength: *(\d{1,8})\s")
_MOST_BYTES = limits.MESSAGE_BYTES + 2
_UNUSUAL_HEADER_LINES = 500
_MOST_JOINED = 100

Split = tuple[bytes | None, datetime | None]
"""A message, or None if it is over the size limit, and the date on its From line."""


class _Entry(NamedTuple):
    separator: bytes
    data: bytes | None


def split_mbox(lines: Iterable[bytes]) -> Iterator[Split]:
    entries, ahead = _entries(lines), deque[_Entry]()
    while entry := (ahead.popleft() if ahead else next(entries, None)):
        data = entry.data
        if data and (rest := _rest_by_length(data, ahead, entries)):
            data = _without_closing_line(data + rest)  # Its dialect does not quote.
        elif data:
            data = _without_closing_line(data)
            data = _QUOTED_FROM.sub(rb"\1", data) if b">From " in data else data
        yield data, _date_on(entry.separator)


def split_mmdf(lines: Iterable[bytes]) -> Iterator[Split]:
    """A line of four Control-A stands before and after each message, and nothing is quoted."""
    body: list[bytes] = []
    size = 0
    for line in lines:
        if not (line.startswith(MMDF_MARK) and line.rstrip() == MMDF_MARK):
            size += len(line)
            body += [line] if size <= _MOST_BYTES else []
        else:
            yield from _mmdf_message(body, size)
            body, size = [], 0
    yield from _mmdf_message(body, size)


def _mmdf_message(lines: list[bytes], size: int) -> Iterator[Split]:
    if size > _MOST_BYTES:
        yield None, None
    elif any(map(bytes.strip, lines)):
        separator = lines.pop(0) if re.match(rb"From (?!:)", lines[0]) else b""
        yield _without_closing_line(b"".join(lines)), _date_on(separator)


def _entries(lines: Iterable[bytes]) -> Iterator[_Entry]:
    """Not every program quotes a body line that begins with "From ", so see what follows it."""
    body: list[bytes] = []
    held: list[bytes] = []
    size, separator, previous = 0, b"", b"\n"
    for line in lines:
        if held:
            is_usual = bool(USUAL_FIELD.match(line))
            has_room = len(held) < _UNUSUAL_HEADER_LINES and len(line) < limits.HEADER_VALUE_BYTES
            if not is_usual and has_room and _HEADER_LINE.match(line):
                held.append(line)
                continue
            is_sure = is_usual or (not previous.strip() and _is_generated(held[0], separator))
            if not separator or (is_sure and _separates(held[0], previous, separator)):
                if separator:
                    yield _Entry(separator, b"".join(body) if size <= _MOST_BYTES else None)
                body, size, separator = [], 0, held[0]
                held[0] = b""
            size += sum(map(len, held))
            body += held if size <= _MOST_BYTES else []
            previous, held = held[-1] or separator, []
        if line.startswith(b"From "):
            held = [line]
            continue
        size += len(line)
        if size <= _MOST_BYTES:
            body.append(line)
        previous = line
    if separator:
        yield _Entry(separator, b"".join(body + held) if size <= _MOST_BYTES else None)


def _is_generated(line: bytes, last_separator: bytes) -> bool:
    """Thunderbird and our own export begin every entry alike, even one that has no headers."""
    starts = (b"From - ", b"From MAILER-DAEMON ")
    return any(line.startswith(one) and last_separator.startswith(one) for one in starts)


def _separates(line: bytes, previous: bytes, last_separator: bytes) -> bool:
    if _GIT_DATE in line and _GIT_DATE not in last_separator:
        return False
    if (dated := _DATED.match(line)) and _ONLY_A_DATE.fullmatch(dated[1][:200]):
        return True
    # Any other form counts only if the file's writer is seen to use it.
    words = line.split()
    is_alike = bool(_shape(line) == _shape(last_separator) and re.search(rb"\d:\d\d", line))
    return not previous.strip() and (len(words) <= 2 or is_alike)


def _shape(line: bytes) -> list[bytes]:
    return [re.sub(rb"\d+", b"0", re.sub(rb"[^\d:.,/+-]+", b"a", one)) for one in line.split()[2:]]


def _rest_by_length(data: bytes, ahead: deque[_Entry], entries: Iterator[_Entry]) -> bytes:
    """The entries that are really the rest of this one. Content-Length counts only if it fits."""
    blank = _HEADER_END.search(data)
    declared = blank and _CONTENT_LENGTH.search(data, 0, blank.end())
    if not (blank and declared) or int(declared[1]) > limits.MESSAGE_BYTES:
        return b""
    missing, count = int(declared[1]) - (len(data) - blank.end()), 0
    while missing > 0 and count < _MOST_JOINED:
        ahead.extend(islice(entries, count == len(ahead)))
        if count == len(ahead) or (more := ahead[count].data) is None:
            return b""
        missing -= len(ahead[count].separator) + len(more)
        count += 1
    if not -len(b"\r\n") <= missing <= 0:
        return b""
    joined = [ahead.popleft() for _ in range(count)]
    return b"".join(one.separator + (one.data or b"") for one in joined)


def _without_closing_line(data: bytes) -> bytes:
    for ending in (b"\r\n", b"\n"):
        if data.endswith(b"\n" + ending):
            return data[: -len(ending)]
    return data


def _date_on(line: bytes) -> datetime | None:
    if not (dated := _DATED.match(line)):
        return None
    return parse_date(re.sub(r"([+-]\d{4}) (\d{4})", r"\2 \1", dated[1].decode(errors="replace")))
