"""From the bytes of a vCard or iCalendar file to its whole lines as text, each with its number."""

import binascii
import re
from collections.abc import Callable
from contextlib import suppress

from aionda_tui.mime import charsets

_QUOTED_PRINTABLE = re.compile(rb"[^:]*;(?:ENCODING=)?QUOTED-PRINTABLE[;:]", re.I)
_BASE64 = re.compile(rb"[^:]*;(?:ENCODING=)?B(?:ASE64)?[;:]", re.I)
_BASE64_TEXT = re.compile(
    rb"((?:SUMMARY|DESCRIPTION|LOCATION|NOTE|FN|N|ORG|TITLE)(?:;[^:;]*+)*?)"
    rb";(?:ENCODING=)?B(?:ASE64)?((?:;[^:]*+)?:)",
    re.I,
)
_CHARSET = re.compile(rb'[^:]*;CHARSET="?([\w.-]+)', re.I)
_JOINED_FILES = re.compile(rb"(END:V(?:CARD|CALENDAR))(?=(?:\xef\xbb\xbf)?BEGIN:V)", re.I)
_PROPERTY = re.compile(rb"[ \t]*+(?:[\w-]++\.)?(?:[A-Z][A-Z\d-]*+|[Xx]-[\w-]++)[ \t]*+[;:]")
_ANY_CASE_PROPERTY = re.compile(_PROPERTY.pattern, re.I)
_NO_VALUE_YET = re.compile(rb'[A-Z][A-Z-]*+;(?:[^:"]++|"[^"]*+")*+(?:"[^"]*+)?')
_INDENTED = re.compile(rb"BEGIN:V(?:CALENDAR|EVENT|CARD) *+[\r\n]++[ \t]++[A-Z-]++[;:]")
_VCALENDAR_1 = re.compile(rb"[\r\n]VERSION: ?1\.0", re.I)
_FOLD_WIDTHS = range(73, 77)
"""Where programs cut a line. They differ on whether the line end and the blank count."""


def unfold(data: bytes) -> tuple[list[tuple[int, bytes]], set[int]]:
    """The whole lines, and the numbers of those in which a fold had lost its blank.

    Folds are undone before decoding, since some programs fold inside a character.
    """
    if b"\0" in data[:16]:
        data = charsets.decode(data, "utf-16").encode(errors="replace")
    # A file that was filled in from a template in a program keeps that program's indentation.
    indented = bool(_INDENTED.search(data))
    folds_between_words = bool(_VCALENDAR_1.search(data, 0, 1024))
    logical: list[tuple[int, list[bytes]]] = []
    rejoined: set[int] = set()
    soft_break = quoted = False
    before = b""
    for number, line in enumerate(_lines(data), 1):
        pieces = logical[-1][1] if logical else []
        if soft_break and not line.upper().startswith(b"END:V"):
            pieces[-1:] = [pieces[-1].rstrip()[:-1], line]
        elif line[:1] in (b" ", b"\t") and pieces and not (indented and _PROPERTY.match(line)):
            at_a_blank = folds_between_words and len(before) not in _FOLD_WIDTHS
            keeps_blank = at_a_blank and not before.endswith(b" ") and b":" in pieces[0]
            pieces.append(line if keeps_blank else line[1:])
        elif pieces and not quoted and _lost_its_blank(line, before, pieces):
            pieces.append(line)
            rejoined.add(logical[-1][0])
        elif line := line.removeprefix(b"\xef\xbb\xbf").lstrip():
            logical.append((number, [line]))
            quoted = bool(_QUOTED_PRINTABLE.match(line))
        soft_break = quoted and line.rstrip().endswith(b"=")
        before = line
    return [(number, b"".join(pieces).rstrip(b" \t\x1a")) for number, pieces in logical], rejoined


def _lines(data: bytes) -> list[bytes]:
    """A blank before a fold is part of the text, unless an editor has left blanks on every line."""
    lines = _JOINED_FILES.sub(rb"\1\n", data.replace(b"\r\r\n", b"\n")).splitlines()
    begin = next((line for line in lines if b"BEGIN:" in line.upper()), b"")
    if padding := begin[len(begin.rstrip()) :]:
        return [
            one.removesuffix(padding) if one.endswith(padding) else one.rstrip() for one in lines
        ]
    return lines


def _lost_its_blank(line: bytes, before: bytes, pieces: list[bytes]) -> bool:
    """Whether `line` goes on with `pieces`, of which `before` was the last in the file."""
    if not line or _PROPERTY.match(line):
        return False
    head = pieces[0][:1024]
    if _BASE64.match(head) and not _BASE64_TEXT.match(head):  # A picture: nothing is unclear.
        return False
    if not _PROPERTY.match(head):
        return False
    if len(pieces) == 1 and _NO_VALUE_YET.fullmatch(head):
        return True
    is_cut = len(before) in _FOLD_WIDTHS or bool(_BASE64_TEXT.match(head))
    # The rest of a cut "mailto:" looks like a property in lower case.
    return is_cut and (not _ANY_CASE_PROPERTY.match(line) or b"mailto:" in before[-6:] + line[:7])


def decode_lines(
    lines: list[tuple[int, bytes]], charset: str, on_guess: Callable[[int], object]
) -> list[tuple[int, str]]:
    texts: dict[int, str] = {}
    unlabelled: dict[int, bytes] = {}
    for number, line in lines:
        if _QUOTED_PRINTABLE.match(line):
            head, colon, value = line.partition(b":")
            line = head + colon + binascii.a2b_qp(value)
        elif encoded := _BASE64_TEXT.match(line):
            with suppress(binascii.Error):
                line = encoded[1] + encoded[2] + binascii.a2b_base64(line[encoded.end() :] + b"==")
        if label := _CHARSET.match(line):
            head, colon, value = line.partition(b":")
            texts[number] = charsets.decode(head + colon) + charsets.decode(
                value, label[1].decode()
            )
            continue
        if b"\x1b$" in line:  # Japanese in ISO 2022, whose bytes would pass for UTF-8.
            texts[number] = charsets.decode(line, "iso-2022-jp")
            continue
        try:
            texts[number] = line.decode()
        except UnicodeDecodeError:
            unlabelled[number] = line
    if unlabelled and not charset:
        on_guess(min(unlabelled))
    if unlabelled:  # Together, as one short line is too little to guess from.
        pieces = iter(charsets.decode(b"\n".join(unlabelled.values()), charset).split("\n"))
        for number, line in unlabelled.items():
            texts[number] = "\n".join(next(pieces, "") for _ in line.split(b"\n"))
    return [(number, texts[number]) for number, _ in lines]
