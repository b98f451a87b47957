"""Undoing Content-Transfer-Encoding, as leniently as it takes."""

import binascii
import re
from contextlib import suppress

_BASE64 = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
_NOT_BASE64 = bytes(set(range(256)) - set(_BASE64 + b"="))
_URL_SAFE = bytes.maketrans(b"-_", b"+/")
# A line of words, or a rule, as a mailing list appends them after the encoded text.
_FOOTER = re.compile(rb"^(?:-- ?\r?$|[-_]{20,}|[^\s]+ [^\s])", re.MULTILINE)
_PADDED_SOFT_BREAK = re.compile(rb"=[ \t]+(?=\r?\n)")
_LONE_EQUALS = re.compile(rb"=(?==)")
_PADDING = re.compile(rb"=+")
_MAX_PADDED_PIECES = 1_000_000
"""More than the largest message has lines of the usual length."""


def decode_body(data: bytes, encoding: str) -> bytes:
    if encoding in ("", "7bit", "8bit"):
        return data
    name = re.sub(r"[^a-z0-9]", "", encoding.lower())
    if name.startswith("base64"):
        footer = _FOOTER.search(data) if b" " in data or b"__" in data else None
        if footer and not data[: footer.start()].strip():
            return data  # Labelled base64, but never encoded.
        return decode_base64(data[: footer.start()] if footer else data)
    if name.startswith(("quotedprint", "qp")):
        return binascii.a2b_qp(_LONE_EQUALS.sub(b"=3D", _PADDED_SOFT_BREAK.sub(b"=", data)))
    if name.removeprefix("x").startswith("uue"):
        return _uudecode(data)
    return data


def decode_base64(data: bytes) -> bytes:
    """Takes stray characters, missing padding, and pieces that were each padded."""
    with suppress(binascii.Error):
        return binascii.a2b_base64(data.translate(None, b"\r\n"), strict_mode=True)
    if b"+" not in data and b"/" not in data:
        data = data.translate(_URL_SAFE)
    decoded = []
    for piece in _PADDING.split(data.translate(None, _NOT_BASE64), _MAX_PADDED_PIECES):
        digits = piece.replace(b"=", b"")
        whole = digits[:-1] if len(digits) % 4 == 1 else digits
        decoded.append(binascii.a2b_base64(whole + b"=" * (-len(whole) % 4)))
    return b"".join(decoded)


def _uudecode(data: bytes) -> bytes:
    begin = re.search(rb"^begin [0-7]+ .*\n", data, re.MULTILINE)
    if not begin:
        return data
    decoded = bytearray()
    for match in re.finditer(rb"[^\r\n]+", data[begin.end() :]):
        line = match[0]
        if line.strip() == b"end":
            break
        try:
            decoded += binascii.a2b_uu(line[: 1 + (((line[0] - 32) & 63) * 4 + 2) // 3])
        except binascii.Error:
            return data
    return bytes(decoded)
