"""The server's own secrets. None of them opens any user's mail."""

import base64
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal

import msgspec

from aionda_tui.base.errors import StorageError
from aionda_tui.base.files import write_atomically
from aionda_tui.crypto import opaque
from aionda_tui.crypto.keys import Key
from aionda_tui.crypto.signing import SigningKey
from aionda_tui.protocol import server_keys
from aionda_tui.protocol.command import Digest, Record
from aionda_tui.protocol.envelope import Codec, MalformedError

_KEY_VALIDITY = timedelta(days=3650)


class _Secrets(Record):
    version: Literal[1]
    created: server_keys.Moment
    signing_seed: Digest
    storage_key: Digest
    opaque_setup: bytes


class Identity:
    """Loads `secrets.json`, making it at first start, and writes `public_key.json`."""

    def __init__(self, data: Path, *, has_accounts: bool) -> None:
        secrets = _load(data / "secrets.json", has_accounts)
        self._signing_key = SigningKey(Key(secrets.signing_seed))
        self._key_id = f"server-{self._signing_key.public.fingerprint()[:4].hex()}"
        self.record_key = Key.derive(secrets.storage_key, info=b"opaque records")
        self.verifier_key = Key.derive(secrets.storage_key, info=b"recovery verifiers")
        self.opaque = opaque.Server(secrets.opaque_setup)
        self.key = server_keys.ServerKey(
            algorithm="Ed25519",
            public_key=self._signing_key.public.spki(),
            valid_from=secrets.created - timedelta(days=1),
            valid_until=secrets.created + _KEY_VALIDITY,
        )
        keys = server_keys.ServerKeys(keys={self._key_id: self.key}, current_key_id=self._key_id)
        self.key_file = msgspec.json.format(msgspec.json.encode(keys)) + b"\n"
        write_atomically(data / "public_key.json", self.key_file, mode=0o644)

    def signature_headers(self, body: bytes) -> dict[str, str]:
        now = int(time.time())
        return {
            server_keys.SIGNATURE_HEADER: base64.b64encode(
                self._signing_key.sign(body, now)
            ).decode(),
            server_keys.TIMESTAMP_HEADER: str(now),
            server_keys.KEY_ID_HEADER: self._key_id,
        }


def _load(path: Path, has_accounts: bool) -> _Secrets:
    if not path.exists():
        if has_accounts:
            raise StorageError(f"{path} is missing. Restore it: nobody can log in without it.")
        fresh = _Secrets(
            version=1,
            created=datetime.now(UTC).replace(microsecond=0),
            signing_seed=Key.generate().reveal(),
            storage_key=Key.generate().reveal(),
            opaque_setup=opaque.Server.new_setup(),
        )
        write_atomically(path, Codec.JSON.encode(fresh))
    try:
        return Codec.JSON.decode(path.read_bytes(), _Secrets)
    except MalformedError:
        raise StorageError(f"{path} is damaged or from a newer version.") from None
