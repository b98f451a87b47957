"""What an S/MIME part is (RFC 8551), and the content of a signed one. No signature is checked."""

from collections.abc import Iterator
from enum import Enum, auto
from itertools import dropwhile, takewhile

from aionda_tui.base import limits
from aionda_tui.mime.reading import Reading, UnreadableError

_PKCS = bytes.fromhex("2a864886f70d01")
_DATA, _SIGNED = _PKCS + b"\x07\x01", _PKCS + b"\x07\x02"
_ENCRYPTED = (_PKCS + b"\x07\x03", _PKCS + b"\x09\x10\x01\x17")
_END, _OCTETS, _OID, _CONSTRUCTED, _CONTENT = 0x00, 0x04, 0x06, 0x20, 0xA0


class Kind(Enum):
    SIGNED = auto()
    ENCRYPTED = auto()
    OTHER = auto()


def read(data: bytes, reading: Reading) -> tuple[Kind, bytes]:
    """The label on the part is often missing, so the kind is taken from the data (RFC 5652)."""
    elements = _elements(data, reading)
    next(elements, None)
    tag, kind = next(elements, (_END, b""))
    if tag != _OID:
        raise UnreadableError
    if kind != _SIGNED:
        return Kind.ENCRYPTED if kind in _ENCRYPTED else Kind.OTHER, b""
    rest = dropwhile(lambda one: one != (_OID, _DATA), elements)
    if next(rest, None) and next(rest, (_END, b""))[0] == _CONTENT:
        pieces = takewhile(lambda one: one[0] & ~_CONSTRUCTED == _OCTETS, rest)
        return Kind.SIGNED, b"".join(value for _, value in pieces)
    return Kind.OTHER, b""  # Certificates alone.


def _elements(data: bytes, reading: Reading) -> Iterator[tuple[int, bytes]]:
    """BER in the order of its bytes, where a constructed element is followed by those inside it.

    Senders stream their content in small pieces, which asn1crypto joins in quadratic time.
    """
    at = 0
    while at + 2 <= len(data):
        reading.spend("wrapped items", 1, limits.WRAPPED_ITEMS)
        tag, length, at = data[at], data[at + 1], at + 2
        if length & 0x80:
            end = at + (length & 0x7F)
            length, at = int.from_bytes(data[at:end]), end
        length = 0 if tag & _CONSTRUCTED else length
        if at + length > len(data):
            raise UnreadableError
        yield tag, data[at : at + length]
        at += length
