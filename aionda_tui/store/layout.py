"""`store.layout`: a spare copy of the little without which no page of the store can be read.

01 | salt (16) | schema cookie (4) | sealed: the schema and the features' versions
"""

from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import msgspec

from aionda_tui.base.database import Database
from aionda_tui.base.errors import DecryptionError
from aionda_tui.base.files import write_atomically
from aionda_tui.crypto import aead, at_rest
from aionda_tui.crypto.keys import Key

_VERSION = b"\x01"
_HEADER_BYTES = 21


class Definition(NamedTuple):
    """A row of `sqlite_master`."""

    kind: str
    name: str
    table: str
    root: int
    sql: str | None


class Layout(NamedTuple):
    salt: bytes
    schema: list[Definition]
    versions: list[tuple[str, int]]


def path_for(store: Path) -> Path:
    return store.with_suffix(".layout")


def keep_current(database: Database, store: Path, key: Key) -> None:
    salt = bytes.fromhex(database.value("PRAGMA cipher_salt"))
    header = _VERSION + salt + int(database.value("PRAGMA schema_version")).to_bytes(4, "big")
    with suppress(FileNotFoundError), path_for(store).open("rb", buffering=0) as file:
        if file.read(_HEADER_BYTES) == header:
            return
    tables = [database.rows(f"SELECT * FROM {one}") for one in ("sqlite_master", "schema_versions")]
    plaintext = msgspec.msgpack.encode([salt, *tables])
    sealed = aead.encrypt(at_rest.layout_key(key), plaintext, aead.Layout.CLIENT, header)
    write_atomically(path_for(store), header + sealed)


def load(store: Path, key: Key) -> Layout:
    """Empty if there is no copy that can be used."""
    with suppress(OSError, DecryptionError):
        data = path_for(store).read_bytes()
        header, sealed = data[:_HEADER_BYTES], data[_HEADER_BYTES:]
        if header.startswith(_VERSION):
            plaintext = aead.decrypt(at_rest.layout_key(key), sealed, aead.Layout.CLIENT, header)
            return msgspec.msgpack.decode(plaintext, type=Layout)
    return Layout(b"", [], [])
