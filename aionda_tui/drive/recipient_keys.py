"""Key files for someone without an account, to whom a link can be encrypted. Each is one line."""

import base64
from pathlib import Path

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.base.files import create_private, decode_saved_text
from aionda_tui.crypto import kem, mlkem
from aionda_tui.drive.receiving import refuse_existing

_PRIVATE = "aionda-private-key-v1"
_PUBLIC = "aionda-public-key-v1"


def generate(path: Path) -> tuple[Path, kem.PublicKey]:
    """Writes the private key to `path`, and the public key beside it."""
    key, public_path = kem.PrivateKey.generate(), path.with_name(f"{path.name}.pub")
    files = {path: (_PRIVATE, key.reveal()), public_path: (_PUBLIC, b"".join(key.public))}
    for place in files:
        refuse_existing(place)
    for place, (label, data) in files.items():
        with create_private(place) as file:
            file.write(b"%b %b\n" % (label.encode(), base64.b64encode(data)))
    return public_path, key.public


def read_private(path: Path) -> kem.PrivateKey:
    return kem.PrivateKey(_read(path, _PRIVATE, mlkem.SEED_BYTES))


def read_public(path: Path) -> kem.PublicKey:
    data = _read(path, _PUBLIC, mlkem.PUBLIC_BYTES)
    return kem.PublicKey(data[: kem.X25519_BYTES], data[kem.X25519_BYTES :])


def _read(path: Path, label: str, mlkem_bytes: int) -> bytes:
    with path.open("rb") as file:
        words = decode_saved_text(file.read(16 * limits.KIB)).split()
    try:
        data = base64.b64decode(
            "".join(words[1:]), validate=True
        )  # Mail may have wrapped the line.
    except ValueError:
        data = b""
    if words[:1] != [label] or len(data) != kem.X25519_BYTES + mlkem_bytes:
        raise InputError(
            f"{path} is not a {label.split('-')[1]} key made by `aionda drive keygen`."
        )
    return data
