"""Files in the middle of a text, as `uuencode` writes them with and without `-m`."""

import binascii
import re

from aionda_tui.base import limits
from aionda_tui.mime.reading import Reading, UnreadableError
from aionda_tui.mime.transfer import decode_base64

_BLOCK = re.compile(
    rb"^begin [0-7]{3,6} +(\S[^\r\n]{0,400})\r?\n((?:[ -`]*+\r?\n)*+)(end[ \t]*+\r?$\n?)?"
    rb"|^begin-base64 [0-7]{3,6} +(\S[^\r\n]{0,400})\r?\n"
    rb"((?:[A-Za-z0-9+/]++={0,2}\r?\n)*+)(====[ \t]*+\r?$\n?)?",
    re.MULTILINE,
)
_LINE_BYTES = 62
_FULL_LINE = re.compile(rb"M[ -`]{60}\r?\n|[A-Za-z0-9+/]{60}")


def take_out(text: bytes, reading: Reading) -> tuple[bytes, list[tuple[bytes, bytes]]]:
    """The text without them, and the name and content of each. A damaged one stays in the text."""
    files: list[tuple[bytes, bytes]] = []

    def take(block: re.Match[bytes]) -> bytes:
        name, lines, end = block.group(1, 2, 3) if block[1] else block.group(4, 5, 6)
        try:
            if not end or not lines:
                raise UnreadableError
            reading.spend("wrapped parts", 1, limits.MIME_PARTS)
            reading.spend("wrapped bytes", _LINE_BYTES * lines.count(b"\n"), limits.WRAPPED_BYTES)
            files.append((name.strip(), _decode(lines) if block[1] else decode_base64(lines)))
        except UnreadableError:
            if _FULL_LINE.match(lines):
                reading.remark("A uuencoded file in it is cut short or damaged, and stays as text.")
            return block[0]
        return b""

    return _BLOCK.sub(take, text), files


def _decode(block: bytes) -> bytes:
    """Relays strip the spaces that end a line, and some writers add a check character."""
    pieces = []
    may_be_stripped = b"`" not in block and not block.splitlines()[-1].strip()
    for line in filter(None, block.splitlines()):
        length = 1 + ((line[0] - 32) % 64 + 2) // 3 * 4
        if len(line.rstrip()) > length + 2 or (len(line) < length - 2 and not may_be_stripped):
            raise UnreadableError
        try:
            pieces.append(binascii.a2b_uu(line[: 1 + ((line[0] - 32) % 64 * 4 + 2) // 3]))
        except binascii.Error as error:
            raise UnreadableError from error
    return b"".join(pieces)
