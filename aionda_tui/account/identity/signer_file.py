"""This device's signing key. It is random, and lies beside the store so that a repair cannot lose it."""

from contextlib import suppress
from pathlib import Path

from aionda_tui.base.errors import DecryptionError
from aionda_tui.base.files import exclusive_lock, write_atomically
from aionda_tui.crypto.identity.signatures import Signer
from aionda_tui.crypto.vault import Vault

_VERSION = b"\x01"


def load_signer(directory: Path, vault: Vault, device_id: str) -> Signer | None:
    with suppress(FileNotFoundError, DecryptionError):
        stored = _path(directory, device_id).read_bytes()
        if stored.startswith(_VERSION):
            return Signer.open(vault, device_id, stored[1:])
    return None


def own_signer(directory: Path, vault: Vault, device_id: str) -> Signer:
    """Made when it is first needed, and saved before anything can list it."""
    if signer := load_signer(directory, vault, device_id):
        return signer
    with exclusive_lock(directory / "signer.lock"):
        if not (signer := load_signer(directory, vault, device_id)):
            signer = Signer.generate()
            write_atomically(_path(directory, device_id), _VERSION + signer.seal(vault, device_id))
        return signer


def remove_other_signers(directory: Path, device_id: str) -> None:
    for path in set(directory.glob("signer-*.sealed")) - {_path(directory, device_id)}:
        path.unlink()


def _path(directory: Path, device_id: str) -> Path:
    return directory / f"signer-{device_id}.sealed"
