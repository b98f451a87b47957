"""Argon2id for the share page. WebCrypto has none, so the operator installs one pinned script."""

import base64
import hashlib
import shutil
import subprocess
import tarfile
from pathlib import Path
from tempfile import TemporaryDirectory

from aionda_tui.base.errors import InputError, IntegrityError
from aionda_tui.base.files import private_directory, write_atomically

PACKAGE = "hash-wasm@4.13.0"
INTEGRITY = "sha384-ucC4sxuigvSaLeyhcJawckwyUdeGYHVtI5thKde7BmbSVGOVAfMvEilREY/G+pHi"
_MEMBER = "package/dist/argon2.umd.min.js"
_FILE = "argon2.js"


def integrity(data: bytes) -> str:
    """As Subresource Integrity writes it."""
    return f"sha384-{base64.b64encode(hashlib.sha384(data).digest()).decode()}"


def installed(data: Path) -> bytes | None:
    """The script, if it is there and is the pinned one."""
    try:
        script = (data / _FILE).read_bytes()
    except OSError:
        return None
    return script if integrity(script) == INTEGRITY else None


def install(data: Path) -> Path:
    npm = shutil.which("npm")
    if npm is None:
        raise InputError(f"This needs npm, to fetch {PACKAGE}.")
    with TemporaryDirectory() as directory:
        packing = subprocess.run(  # noqa: S603 - fixed arguments
            [npm, "pack", "--ignore-scripts", "--loglevel=error", PACKAGE],
            cwd=directory,
            stdout=subprocess.DEVNULL,
            check=False,
        )
        if packing.returncode:
            raise InputError(f"npm could not fetch {PACKAGE}.")
        try:
            with tarfile.open(next(Path(directory).glob("*.tgz"))) as archive:
                member = archive.extractfile(_MEMBER)
                script = member.read() if member else b""
        except (tarfile.TarError, KeyError, StopIteration):
            script = b""
    if integrity(script) != INTEGRITY:
        raise IntegrityError(f"{PACKAGE} does not hold the pinned script. Nothing was installed.")
    write_atomically(private_directory(data) / _FILE, script)
    return data / _FILE
