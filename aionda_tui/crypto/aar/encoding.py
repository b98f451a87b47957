"""Bytes for hashes and signatures, and MessagePack for everything that is sent or stored."""

from typing import Any, TypeVar

import msgspec

from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto.keys import Key

T = TypeVar("T")


class Value(msgspec.Struct, frozen=True, omit_defaults=True):
    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"


def joined(*fields: bytes | str | int) -> bytes:
    """Each field after its length, so that no two lists of fields give the same bytes."""
    parts = []
    for field in fields:
        if isinstance(field, int):
            field = field.to_bytes(8, "big")
        elif isinstance(field, str):
            field = field.encode()
        parts += [len(field).to_bytes(4, "big"), field]
    return b"".join(parts)


def encode(value: object) -> bytes:
    return msgspec.msgpack.encode(value, enc_hook=Key.reveal)


def decode(data: bytes, kind: type[T]) -> T:
    try:
        return msgspec.msgpack.decode(data, type=kind, dec_hook=_key)
    except (ValueError, msgspec.MsgspecError, RecursionError):
        raise DecryptionError("The data is malformed, or of a newer version.") from None


def _key(kind: type[Key], secret: Any) -> Key:
    return kind(secret)
