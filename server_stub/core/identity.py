"""The server's own secrets. None of them opens any user's mail."""

import base64
import logging
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal

import msgspec

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, StorageError
from aionda_tui.base.files import exclusive_lock, write_atomically
from aionda_tui.crypto import at_rest, opaque
from aionda_tui.crypto.keys import Key
from aionda_tui.crypto.signing import SigningKey
from aionda_tui.protocol.command import Digest, Record
from aionda_tui.protocol.transport import server_keys
from aionda_tui.protocol.transport.envelope import Codec, MalformedError
from aionda_tui.protocol.transport.server_keys import Moment, ServerKey, ServerKeys
from aionda_tui.protocol.transport.succession import Succession, endorse

SECRETS_FILE = "secrets.json"
KEY_FILE = "public_key.json"
_KEY_VALIDITY = timedelta(days=3650)
_KEY_WARNING = timedelta(days=90)
_OVERLAP = timedelta(seconds=2 * limits.SIGNATURE_AGE)  # For replies on their way, and fast clocks.
_log = logging.getLogger("aionda.server")


class _Successor(Record):
    seed: Digest
    created: Moment
    signs_from: Moment


class _Secrets(Record):
    version: Literal[1, 2]
    """2 if one of the last two fields is set, which an older server would ignore."""
    created: Moment
    signing_seed: Digest
    storage_key: Digest
    opaque_setup: bytes
    development: bool = False
    successors: list[_Successor] = []


class _Signer:
    def __init__(self, stored: _Successor, *, development: bool) -> None:
        self.private = SigningKey(Key(stored.seed))
        self.id = (
            f"{'dev' if development else 'server'}-{self.private.public.fingerprint()[:4].hex()}"
        )
        self.created, self.signs_from = stored.created, stored.signs_from
        self.key = ServerKey(
            algorithm="Ed25519",
            public_key=self.private.public.spki(),
            valid_from=stored.created - timedelta(days=1),
            valid_until=stored.created + _KEY_VALIDITY,
            warn_after=stored.created + _KEY_VALIDITY - _KEY_WARNING,
        )


class Lineage:
    """§16.4: the signing keys, oldest first, each endorsed by the one before it."""

    def __init__(self, secrets: _Secrets) -> None:
        first = _Successor(
            seed=secrets.signing_seed, created=secrets.created, signs_from=secrets.created
        )
        self.signers = [
            _Signer(one, development=secrets.development) for one in (first, *secrets.successors)
        ]
        self.keys = {one.id: one.key for one in self.signers}
        self._endorsements = []
        for old, new in zip(self.signers, self.signers[1:], strict=False):
            succession = Succession(
                successor_id=new.id,
                successor=new.key,
                announced=new.created,
                retires=new.signs_from + _OVERLAP,
            )
            self.keys[old.id] = succession.retire(old.key)
            self._endorsements.append(endorse(old.id, old.private, succession))

    @property
    def current(self) -> _Signer:
        now = datetime.now(UTC)
        return next((one for one in self.signers[::-1] if one.signs_from <= now), self.signers[0])

    @property
    def key_file(self) -> bytes:
        keys = ServerKeys(
            keys=self.keys, current_key_id=self.current.id, endorsements=self._endorsements
        )
        return msgspec.json.format(msgspec.json.encode(keys)) + b"\n"

    def publish(self, data: Path) -> None:
        path = data / KEY_FILE
        if (
            not path.exists() or path.read_bytes() != self.key_file
        ):  # A full disk must not stop a start.
            write_atomically(path, self.key_file, mode=0o644)


class Identity:
    """Loads `secrets.json`, making it at first start, and writes `public_key.json`."""

    def __init__(self, data: Path, *, has_accounts: bool) -> None:
        self._path = data / SECRETS_FILE
        if not self._path.exists():
            if has_accounts:
                raise StorageError(
                    f"{self._path} is missing. Restore it: nobody can log in without it."
                )
            _create(self._path, development=False)
        self._reloading = threading.Lock()
        self._stamp = _stamp(self._path)
        secrets = _load(self._path)
        self.record_key = at_rest.login_record_key(secrets.storage_key)
        self.verifier_key = at_rest.verifier_key(secrets.storage_key)
        self.opaque = opaque.Server(secrets.opaque_setup)
        self._lineage = Lineage(secrets)
        self._lineage.publish(data)

    @property
    def lineage(self) -> Lineage:
        """As it is on disk now: a key can be rotated while the server runs."""
        with self._reloading, suppress(OSError):
            if (stamp := _stamp(self._path)) != self._stamp:
                self._stamp = stamp
                try:
                    self._lineage = Lineage(_load(self._path))
                except (StorageError, OSError):
                    _log.error("%s has changed and cannot be read", self._path)
        return self._lineage

    @property
    def key(self) -> ServerKey:
        return self.lineage.current.key

    @property
    def key_file(self) -> bytes:
        return self.lineage.key_file

    def signature_headers(self, body: bytes) -> dict[str, str]:
        lineage, now = self.lineage, int(time.time())
        signer, newest = lineage.current, lineage.signers[-1]
        return {
            server_keys.SIGNATURE_HEADER: base64.b64encode(signer.private.sign(body, now)).decode(),
            server_keys.TIMESTAMP_HEADER: str(now),
            server_keys.KEY_ID_HEADER: signer.id,
        } | ({} if signer is newest else {server_keys.NEXT_KEY_ID_HEADER: newest.id})


def read_lineage(data: Path) -> Lineage:
    return Lineage(_load(data / SECRETS_FILE))


def rotate(data: Path, delay: timedelta) -> Lineage:
    """Add a key that signs after `delay`. If one is waiting already, it can only be hastened."""
    path, now = data / SECRETS_FILE, _now()
    with exclusive_lock(data / "secrets.lock"):
        secrets = _load(path)
        if secrets.successors and (waiting := secrets.successors[-1]).signs_from > now:
            if waiting.signs_from <= now + delay:
                raise InputError("A successor is waiting already. `--after 0` has it sign now.")
            waiting.signs_from = now + delay
        else:
            start = min(now + delay, max(now, Lineage(secrets).current.key.valid_until - _OVERLAP))
            seed = Key.generate().reveal()
            secrets.successors.append(_Successor(seed=seed, created=now, signs_from=start))
        secrets.version = 2
        write_atomically(path, Codec.JSON.encode(secrets))
        lineage = Lineage(secrets)
        lineage.publish(data)
    return lineage


def settle_environment(data: Path, *, development: bool) -> None:
    """§16.3: a directory is for development or for production, from its first start on."""
    path = data / SECRETS_FILE
    if not path.exists():
        if development and not (data / "server.db").exists():
            _create(path, development=True)
    elif _load(path).development != development:
        raise InputError(
            f"{data} was first started {'without' if development else 'with'} --dev, "
            "and its keys stay in that environment. Use another directory."
        )


def _now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def _stamp(path: Path) -> tuple[int, int, int]:
    status = path.stat()
    return status.st_ino, status.st_mtime_ns, status.st_size


def _create(path: Path, *, development: bool) -> None:
    fresh = _Secrets(
        version=2 if development else 1,
        created=_now(),
        signing_seed=Key.generate().reveal(),
        storage_key=Key.generate().reveal(),
        opaque_setup=opaque.Server.new_setup(),
        development=development,
    )
    write_atomically(path, Codec.JSON.encode(fresh))


def _load(path: Path) -> _Secrets:
    try:
        return Codec.JSON.decode(path.read_bytes(), _Secrets)
    except MalformedError:
        raise StorageError(f"{path} is damaged or from a newer version.") from None
