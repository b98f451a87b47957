"""The characters that vendors added to the Japanese, Chinese and Korean standards.

Senders use them under the standard's label. Python has them for some encodings of a set and not
for others, so a character that one codec refuses is looked up in its relative.
"""

import codecs
import re

from aionda_tui.base import limits
from aionda_tui.mime.reading import can_afford

_HANDLER = "aionda-vendor"
_SHIFT = re.compile(rb"(\x1b(?:\$\(?[@-Z]|\([@-Z]|&@)|[\x0e\x0f])")
_HIGH = bytes(byte | 0x80 if 0x21 <= byte <= 0x7E else byte for byte in range(256))
_KANJI = {b"\x1b$@": "euc_jp", b"\x1b$B": "euc_jp", b"\x1b$(B": "euc_jp", b"\x1b$A": "gb18030"}
_KANA = (b"\x1b(I", b"\x0e")
_ADDED = {("gb18030", b"\x80"): "€", ("cp949", b"\xa2\xe8"): "㉾"}


def decode(data: bytes, codec: str) -> str:
    """What no vendor explains becomes U+FFFD."""
    if not can_afford("vendor characters", len(data), limits.VENDOR_TEXT_BYTES):
        return data.decode(codec, errors="replace")
    return _decode_jis(data) if codec.startswith("iso2022_jp") else data.decode(codec, _HANDLER)


def _decode_jis(data: bytes) -> str:
    """ISO-2022-JP as Windows writes it (code pages 50220 to 50222)."""
    first, *rest = _SHIFT.split(data)
    pieces, before_kana = [first.decode("cp932", errors="replace")], b""
    for shift, run in zip(rest[::2], rest[1::2], strict=True):
        if shift == b"\x0f":
            shift = before_kana
        elif shift != b"\x0e":
            before_kana = shift
        if shift in _KANJI:
            pieces.append(run.translate(_HIGH).decode(_KANJI[shift], _HANDLER))
        elif shift.startswith(b"\x1b$"):
            later = b"\x1b$(O", b"\x1b$(P", b"\x1b$(Q"
            codec = "iso2022_jp_2004" if shift in later else "iso2022_jp_2"
            pieces.append((shift + run).decode(codec, errors="replace"))
        else:
            run = run.translate(_HIGH) if shift in _KANA else run
            pieces.append(run.decode("cp932", errors="replace"))
    return "".join(pieces)


def _look_up(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    at, codec = error.start, error.encoding
    pair = error.object[at : at + 2]
    for length in (1, 2):
        if added := _ADDED.get((codec, pair[:length])):
            return added, at + length
    found = ""
    if codec == "big5hkscs":
        found = pair.decode("cp950", errors="ignore")
    elif codec == "euc_jp" and len(pair) == 2 and pair[0] >= 0x93 and 0xA1 <= pair[1] <= 0xFE:
        found = _as_shift_jis(*pair).decode("cp932", errors="replace")
        if len(found) != 1 or "\ue000" <= found <= "\uf8ff":
            found = pair.decode("euc_jis_2004", errors="ignore") or "\ufffd"
    return (found, at + 2) if not found.isascii() else ("\ufffd", error.end)


def _as_shift_jis(lead: int, trail: int) -> bytes:
    """Windows numbers IBM's kanji on past the last row, as 0x93 to 0x97."""
    row, cell = lead - (0xA1 if lead >= 0xA1 else 0x21), trail - 0xA1
    first = row // 2 + (0x81 if row < 62 else 0xC1)
    second = cell + (0x9F if row % 2 else 0x40 if cell < 63 else 0x41)
    return bytes([first & 0xFF, second])


codecs.register_error(_HANDLER, _look_up)
