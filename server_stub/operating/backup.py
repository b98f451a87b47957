"""A consistent copy of the data directory, made while the server runs, and the way back."""

import hashlib
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Literal

import msgspec

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, IntegrityError, StorageError
from aionda_tui.base.files import create_private, private_directory, write_atomically
from aionda_tui.protocol.command import Record
from aionda_tui.protocol.transport.envelope import Codec, MalformedError
from aionda_tui.protocol.transport.server_keys import Moment
from server_stub.core.identity import KEY_FILE, SECRETS_FILE
from server_stub.schema import open_database

_MANIFEST, _DATABASE, _DRIVE = "backup.json", "server.db", "drive-v1"
_SMALL_FILES = (SECRETS_FILE, KEY_FILE, "argon2.js")
_ATTEMPTS = 10
_Name = Annotated[str, msgspec.Meta(pattern=r"\A(drive-v1/)?\w[\w.-]*\Z")]


class Manifest(Record):
    version: Literal[1]
    created: Moment
    sha256: dict[_Name, str]
    missing: list[_Name] = []
    """Drive content that the server itself had lost."""


def back_up(data: Path, destination: Path) -> Manifest:
    with _becoming(destination) as copy:
        try:
            digests, missing = _copy_database_and_drive(data, copy)
        except sqlite3.Error as error:
            raise StorageError(f"The database could not be copied: {error}.") from None
        for name in _SMALL_FILES:
            if name == SECRETS_FILE or (data / name).exists():
                digests[name] = _copy(data / name, copy / name)
        created = datetime.now(UTC).replace(microsecond=0)
        manifest = Manifest(version=1, created=created, sha256=digests, missing=sorted(missing))
        write_atomically(copy / _MANIFEST, msgspec.json.format(Codec.JSON.encode(manifest)))
    return manifest


def restore(backup: Path, data: Path) -> Manifest:
    try:
        manifest = Codec.JSON.decode((backup / _MANIFEST).read_bytes(), Manifest)
    except (FileNotFoundError, MalformedError):
        raise InputError(f"{backup} is not a backup, or is from a newer version.") from None
    with _becoming(data) as copy:
        for name in {_DATABASE, SECRETS_FILE, *manifest.sha256}:
            source = backup / name
            if not source.is_file() or _copy(source, copy / name) != manifest.sha256.get(name):
                raise IntegrityError(f"{source} is missing or damaged. Nothing was restored.")
        with closing(open_database(copy / _DATABASE)) as db:
            # One that was open then may have been used since.
            db.run("UPDATE invites SET ended = 'revoked' WHERE ended IS NULL")
    return manifest


def _copy_database_and_drive(data: Path, copy: Path) -> tuple[dict[str, str], set[str]]:
    """A stored version never changes, but it can be deleted just after the snapshot names it.

    So content is copied before the snapshot too, and if some is still gone, another is taken.
    """
    digests: dict[str, str] = {}

    def take(names: set[str]) -> set[str]:
        for name in names:
            (copy / name).unlink(missing_ok=True)
            digests.pop(name, None)
            try:
                digests[name] = _copy(data / name, copy / name)
            except FileNotFoundError:
                continue
        return names - digests.keys()

    with closing(sqlite3.connect(data / _DATABASE, timeout=30)) as live:
        for _ in range(_ATTEMPTS):
            take(_content(live, "drive_items") - digests.keys())
            (copy / _DATABASE).unlink(missing_ok=True)
            create_private(copy / _DATABASE).close()
            with closing(sqlite3.connect(copy / _DATABASE)) as snapshot:
                live.backup(snapshot)
                if snapshot.execute("PRAGMA quick_check").fetchone() != ("ok",):
                    raise StorageError("The database is damaged. Keep your earlier backups.")
                items = _content(snapshot, "drive_items")
                unfinished = _content(snapshot, "drive_uploads") - items
            missing = take(items - digests.keys() | unfinished)
            if missing <= _content(live, "drive_items") | _content(live, "drive_uploads"):
                for name in digests.keys() - items - unfinished:
                    (copy / name).unlink()
                    del digests[name]
                with (copy / _DATABASE).open("rb") as file:
                    digests[_DATABASE] = hashlib.file_digest(file, "sha256").hexdigest()
                return digests, missing
            for name in unfinished:  # These are still growing.
                (copy / name).unlink(missing_ok=True)
                digests.pop(name, None)
    raise StorageError("Drive files keep being deleted during the backup. Try again later.")


def _content(db: sqlite3.Connection, table: str) -> set[str]:
    rows = db.execute(f"SELECT version FROM {table} WHERE size > 0")
    return {f"{_DRIVE}/{version}" for (version,) in rows}


def _copy(source: Path, target: Path) -> str:
    digest = hashlib.sha256()
    with source.open("rb") as reading, create_private(target) as writing:
        while piece := reading.read(limits.MIB):
            digest.update(piece)
            writing.write(piece)
        writing.flush()
        os.fsync(writing.fileno())
    return digest.hexdigest()


@contextmanager
def _becoming(directory: Path) -> Iterator[Path]:
    """A place to fill, whose entries then move into `directory`, which may be a mount point."""
    if directory.exists() and {one.name for one in directory.iterdir()} - {"lost+found"}:
        raise InputError(f"{directory} is not empty. Name a new directory, or move that one aside.")
    partial = Path(tempfile.mkdtemp(dir=private_directory(directory), prefix="unfinished-"))
    try:
        private_directory(partial / _DRIVE)
        yield partial
        _flush(partial / _DRIVE)
        # Without the last of these, neither a server nor a restore takes the rest for whole.
        for one in sorted(partial.iterdir(), key=_order):
            one.rename(directory / one.name)
            _flush(directory)
    finally:
        shutil.rmtree(partial)


def _order(path: Path) -> int:
    return {_DATABASE: -1, SECRETS_FILE: 1, _MANIFEST: 2}.get(path.name, 0)


def _flush(directory: Path) -> None:
    descriptor = os.open(directory, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
