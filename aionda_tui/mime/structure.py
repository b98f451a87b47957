"""Splitting a message into its tree of parts.

The standard library's parser is not used here. It cannot stop at a depth or part limit, cannot
give back an attached message byte for byte, and takes every header after a broken line for body.
"""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from aionda_tui.base import limits
from aionda_tui.base.errors import LimitError
from aionda_tui.base.text import human_size
from aionda_tui.mime import charsets
from aionda_tui.mime.headers import split_parameters
from aionda_tui.mime.reading import Reading
from aionda_tui.mime.transfer import decode_body

_FIELD = re.compile(rb"([!-9;-~]{1,200})[ \t]*:(.*+(?:\n[ \t].*+)*+)\n?")
_WELL_FORMED = re.compile(
    rb"((?:(?!--)[!-9;-~]{1,200}+[ \t]*+:(?!//).*+\n(?:[ \t].*+\n)*+){1,1000}+)\r?\n"
)
"""Nothing but fields, and then the blank line. It needs none of the repairs in `_headers`."""
_BLANK_LINE = re.compile(rb"\n\r*\n")
_FOLD = re.compile(rb"\r*\n[ \t]*")
_USUAL_FIELD = (
    rb"(?:from|to|cc|subject|date|message-id|mime-version|received|return-path|delivered-to"
    rb"|reply-to|in-reply-to|references|content-[a-z-]+|x-[a-z0-9-]+)[ \t]*:"
)
USUAL_FIELD = re.compile(rb"^" + _USUAL_FIELD, re.IGNORECASE | re.MULTILINE)
_PREAMBLE = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:\s++(?=From |"
    + _USUAL_FIELD
    + rb"))?(?:>?From [^:\s].*\n(?=[!-9;-~]+:))?",
    re.IGNORECASE,
)
_LIKELY_BOUNDARY = re.compile(rb"^--(\S[^\r\n]{0,200}?)[ \t]*\r?\n(?=content-)", re.I | re.M)
_DELIMITER_END = re.compile(rb"(--)?[ \t\r]*+(?:\n|\Z)")
_MEDIA_TYPE = re.compile(r"[a-z0-9.+_-]+/[a-z0-9.+_-]+")
_USUAL_TYPES = {"text/plain", "text/html", "multipart/alternative", "multipart/mixed"}
_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_LOOKAHEAD_BYTES = 16 * 1024


class Headers:
    """The fields of one part, in order. Values are unfolded text, with encoded words left in."""

    def __init__(self, fields: list[tuple[bytes, bytes]]) -> None:
        self._fields = fields
        self._first = {name.decode().lower(): value for name, value in reversed(fields)}
        self.charset = ""
        """For values that hold raw 8-bit text: the charset of the body."""
        self.guess: charsets.Guess | None = None

    def get(self, name: str) -> str:
        """The first value of a field, named in lower case."""
        value = self._first.get(name)
        return self._text(value) if value else ""

    def token(self, name: str) -> str:
        """The first value of a field that is a keyword, in lower case."""
        value = self._first.get(name)
        return value[:200].strip().lower().decode("latin-1") if value else ""

    def joined(self, name: str) -> str:
        """For address fields, which some mailers repeat."""
        value = self._first.get(name)
        if value is not None and len(self._first) < len(self._fields):
            value = self._all(name)
        return self._text(value) if value else ""

    def is_cut_short(self) -> bool:
        values = [*(value for _, value in self._fields), *map(self._all, ("to", "cc", "bcc"))]
        return max(map(len, values)) > limits.HEADER_VALUE_BYTES

    def items(self) -> list[tuple[str, str]]:
        return [(name.decode(), self._text(value)) for name, value in self._fields]

    def _all(self, name: str) -> bytes:
        wanted, size = name.encode(), len(name)
        return b",".join([v for n, v in self._fields if len(n) == size and n.lower() == wanted])

    def _text(self, value: bytes) -> str:
        if len(value) > limits.HEADER_VALUE_BYTES:  # Half an address would be another address.
            value = value[: limits.HEADER_VALUE_BYTES]
            value = value.rpartition(b",")[0] or value
        value = value.strip()
        if value.isascii() and (text := value.decode()).isprintable():
            return text
        if b"\n" in value:
            value = _FOLD.sub(b" ", value)
        if value.isascii() and b"\x1b" not in value:
            return value.decode()
        return charsets.decode(
            value, "" if "utf-16" in self.charset.lower() else self.charset, self.guess
        )


@dataclass
class Part:
    headers: Headers
    header_block: bytes
    media_type: str
    parameters: dict[str, str]
    encoded_body: memoryview
    depth: int = 0
    children: list["Part"] = field(default_factory=list)
    """The parts of a multipart, or the one message inside an attached message."""

    def body(self) -> bytes:
        data, encoding = (
            self.encoded_body.tobytes(),
            self.headers.token("content-transfer-encoding"),
        )
        return decode_body(data, encoding) if encoding else data


def check_size(size: int) -> None:
    if size > limits.MESSAGE_BYTES:
        raise LimitError(f"The message is larger than {human_size(limits.MESSAGE_BYTES)}.")


def begins_like_mail(data: bytes) -> bool:
    return bool(_FIELD.match(data) and USUAL_FIELD.search(data, 0, _LOOKAHEAD_BYTES))


def split(raw: bytes, reading: Reading | None = None) -> Part:
    check_size(len(raw))
    if raw.startswith(_UTF16_MARKS):
        raw = raw.decode("utf-16", errors="replace").encode()
    if b"\r" in (start := raw[:4096]) and b"\n" not in start.rstrip() and start.count(b"\r") > 2:
        raw = raw.replace(b"\r", b"\n")
    return Splitter(reading or Reading()).message(raw, 0, len(raw), 0)


class Splitter:
    """Works on offsets into one buffer, so that nesting costs no copies."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._parts = 0
        self._fields = 0

    def message(self, data: bytes, start: int, end: int, depth: int) -> Part:
        preamble = _PREAMBLE.match(data, start, end)
        return self._part(data, preamble.end() if preamble else start, end, depth, "text/plain")

    def _part(self, data: bytes, start: int, end: int, depth: int, default_type: str) -> Part:
        self._parts += 1
        if self._parts > limits.MIME_PARTS:
            raise LimitError(f"The message has more than {limits.MIME_PARTS:,} MIME parts.")
        if depth > limits.MIME_DEPTH:
            raise LimitError(f"The message nests MIME parts more than {limits.MIME_DEPTH} deep.")
        headers, body = self._headers(data, start, end)
        if body - start > limits.HEADER_VALUE_BYTES and headers.is_cut_short():
            self._reading.remark(
                "A header is too long to read whole, so recipients or other values may be missing."
            )
        media_type, parameters = split_parameters(headers.get("content-type"))
        if media_type not in _USUAL_TYPES and not _MEDIA_TYPE.fullmatch(media_type):
            media_type = {"html": "text/html", "multipart": "multipart/mixed"}.get(
                media_type, default_type
            )
        headers.charset = parameters.get("charset", "")
        part = Part(
            headers, data[start:body], media_type, parameters, memoryview(data)[body:end], depth
        )
        is_multipart = media_type.startswith("multipart/")
        if not is_multipart and media_type not in ("message/rfc822", "message/global"):
            return part

        # RFC 2045 forbids encoding a container, and some mailers only claim to have done so.
        boundary = parameters.get("boundary", "").strip().encode(errors="replace")
        encoding = headers.token("content-transfer-encoding")
        if ("base64" in encoding or "quoted" in encoding) and not (
            is_multipart and data.find(b"--" + boundary, body, end) >= 0
        ):
            data = part.body()
            body, end = 0, len(data)
            depth += limits.MIME_DEPTH // 8  # This one does copy, so few may nest.
        if not is_multipart:
            part.children = [self.message(data, body, end, depth + 1)]
            return part

        inner_type = "message/rfc822" if media_type == "multipart/digest" else "text/plain"
        for candidate in _boundaries(boundary, data, body, end):
            for first, last in _spans(data, body, end, candidate):
                part.children.append(self._part(data, first, last, depth + 1, inner_type))
            if part.children:
                return part
        part.media_type = "text/plain"
        return part

    def _headers(self, data: bytes, position: int, end: int) -> tuple[Headers, int]:
        """The fields, and where the body starts."""
        fields: list[tuple[bytes, bytes]] = []
        if block := _WELL_FORMED.match(data, position, end):
            fields = _FIELD.findall(data, position, block.end(1))
            self._count_lines(len(fields) + 1)
            return Headers(fields), block.end()
        start = position
        while position < end:
            self._count_lines(1)
            match = _FIELD.match(data, position, end)
            if match and not match[1].startswith(b"--") and not match[2].startswith(b"//"):
                fields.append((match[1], match[2]))
                position = match.end()
                continue
            newline = data.find(b"\n", position, end)
            after = end if newline < 0 else newline + 1
            line = data[position:after]
            if not line.strip():
                return Headers(fields), after
            continues = bool(fields) and fields[-1][1].rstrip().endswith((b";", b","))
            if line.startswith(b"--") or not (continues or _more_fields(data, position, end)):
                # The blank line before the body is missing, or these never were headers.
                if not USUAL_FIELD.search(data[start:position]):
                    return Headers([]), start
                break
            if fields and len(fields[-1][1]) < limits.HEADER_VALUE_BYTES:
                fields[-1] = (fields[-1][0], fields[-1][1] + b"\n " + line.rstrip())
            position = after
        return Headers(fields), position

    def _count_lines(self, count: int) -> None:
        self._fields += count
        if self._fields > limits.HEADER_FIELDS:
            raise LimitError(f"The message has more than {limits.HEADER_FIELDS:,} headers.")


def _more_fields(data: bytes, position: int, end: int) -> bool:
    """Whether real header fields follow the broken line at `position`."""
    end = min(end, position + _LOOKAHEAD_BYTES)
    blank = _BLANK_LINE.search(data, position, end)
    return bool(USUAL_FIELD.search(data, position, blank.start() if blank else end))


def _boundaries(declared: bytes, data: bytes, start: int, end: int) -> Iterator[bytes]:
    if declared:
        yield declared
    if used := _LIKELY_BOUNDARY.search(data, start, min(end, start + _LOOKAHEAD_BYTES)):
        yield used[1]


def _spans(data: bytes, start: int, end: int, boundary: bytes) -> Iterator[tuple[int, int]]:
    """Where each part lies. Without a closing delimiter the last one runs to the end."""
    # Compiling a pattern for each boundary would cost more than the rest of the parse.
    marker = b"--" + boundary
    opened = None
    after = start
    if not data.startswith(marker, start, end):
        marker = b"\n" + marker
    while (found := data.find(marker, after, end)) >= 0:
        after = found + len(marker)
        marker = b"\n--" + boundary
        if tail := _DELIMITER_END.match(data, after, end):
            if opened is not None:
                yield opened, max(opened, found - (data[found - 1] == ord("\r")))
            if tail[1]:
                return
            opened = tail.end()
    if opened is not None and opened < end:
        yield opened, end
