"""Writing header values within the lengths that RFC 2047 and RFC 2231 allow."""

import base64
import re
from collections.abc import Callable, Iterator
from urllib.parse import quote as percent_encode

from aionda_tui.base.text import clean_line
from aionda_tui.mime.addresses import Address, quote

_LINE = 76
"""Of a line that holds an encoded word, which leaves the word 75 after a fold."""
_WORD_FRAME = len("=?utf-8?q??=")
_LONGEST_PLAIN_WORD = 900
_SECTION_CHARACTERS = 54
_PLAIN_NAME = re.compile(r"[A-Za-z0-9 '_-]+")
_NOT_PLAIN_IN_Q = re.compile(rb"[^A-Za-z0-9!*+/ -]")


def unstructured(name: str, value: str) -> str:
    """One clean line of text, as the value of the field `name`."""
    words = re.findall(r" *[^ ]+", value)
    # Text that only looks like an encoded word is encoded too, so that it is read as typed.
    if not value.isascii() or "=?" in value or any(len(w) > _LONGEST_PLAIN_WORD for w in words):
        return encoded_words(value, len(name) + 2)
    lines, room = [""], _LINE - len(name) - 2
    for word in words:
        if lines[-1] and len(lines[-1]) + len(word) > room:
            lines.append("")
            room = _LINE
        lines[-1] += word
    return "\r\n".join(lines)


def mailbox(person: Address) -> str:
    """A name with no address is written as an empty group (RFC 6854)."""
    name, address = clean_line(person.name)[:200], "".join(clean_line(person.address).split())
    if not name:
        return address
    rest = f"<{address}>" if address else ":;"
    if not name.isascii() or "=?" in name:
        name = encoded_words(name, len("From: "))
        fits = len(f"From: {name.split()[-1]} {rest},") <= _LINE
        return f"{name} {rest}" if fits else f"{name}\r\n {rest}"
    return f"{name if _PLAIN_NAME.fullmatch(name) else quote(name)} {rest}"


def encoded_words(text: str, column: int) -> str:
    """Each on a line of its own, of which the first has `column` characters before it."""
    kind, encode = ("q", _q) if len(_q(text)) <= len(_b(text)) else ("b", _b)
    pieces = _pieces(text, encode, _LINE - _WORD_FRAME - column)
    return "\r\n ".join(f"=?utf-8?{kind}?{piece}?=" for piece in pieces)


def parameter(name: str, value: str) -> str:
    """For a line of its own. A long one takes several."""
    if value.isascii() and "=?" not in value:
        return f"{name}={quote(value)}"
    sections = list(_pieces(value, lambda text: percent_encode(text, safe=""), _SECTION_CHARACTERS))
    sections[0] = f"utf-8''{sections[0]}"
    if len(sections) == 1:
        return f"{name}*={sections[0]}"
    return ";\r\n ".join(f"{name}*{number}*={one}" for number, one in enumerate(sections))


def _pieces(text: str, encode: Callable[[str], str], room: int) -> Iterator[str]:
    """No character is cut in two, since many readers decode each piece by itself."""
    piece = ""
    for character in text:
        if piece and len(encode(piece + character)) > room:
            yield encode(piece)
            piece = ""
        piece += character
    yield encode(piece)


def _q(text: str) -> str:
    escaped = _NOT_PLAIN_IN_Q.sub(lambda byte: b"=%02X" % byte[0][0], text.encode())
    return escaped.decode().replace(" ", "_")


def _b(text: str) -> str:
    return base64.b64encode(text.encode()).decode()
