"""§16.4: `public_key.json`, and the headers that carry a reply's signature."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta

from aionda_tui.base.errors import InputError
from aionda_tui.base.files import decode_saved_text
from aionda_tui.crypto.signing import VerifyKey
from aionda_tui.crypto.vault import format_fingerprint
from aionda_tui.protocol.command import Record
from aionda_tui.protocol.transport.envelope import Codec, MalformedError

SIGNATURE_HEADER = "X-Aionda-Signature"
TIMESTAMP_HEADER = "X-Aionda-Timestamp"
KEY_ID_HEADER = "X-Aionda-Key-Id"
NEXT_KEY_ID_HEADER = "X-Aionda-Next-Key-Id"
"""Only a hint to fetch the key file."""
KEY_FILE_PATH = "/public_key.json"

Environment = Literal["development", "production"]
Moment = Annotated[datetime, Meta(tz=True)]


class ServerKey(Record):
    algorithm: Literal["Ed25519"]
    public_key: bytes
    """SPKI DER."""
    valid_from: Moment
    valid_until: Moment
    warn_after: Moment | None = None
    successor_id: str | None = None

    @property
    def verify_key(self) -> VerifyKey:
        return VerifyKey.from_spki(self.public_key)

    @property
    def fingerprint(self) -> str:
        return format_fingerprint(self.verify_key.fingerprint())


class Endorsement(Record):
    """A key's signature on the statement that names its successor."""

    key_id: str
    statement: bytes
    signature: bytes


class ServerKeys(Record):
    keys: Annotated[dict[str, ServerKey], Meta(min_length=1)]
    current_key_id: str | None = None
    endorsements: list[Endorsement] = []


def environment_of_key(key_id: str) -> Environment | None:
    """§16.3. None for a key that is bound to its server by the pin alone."""
    if key_id.startswith("dev-"):
        return "development"
    return "production" if key_id.startswith("prod-") else None


def parse_server_keys(data: bytes) -> ServerKeys:
    try:
        return Codec.JSON.decode(decode_saved_text(data).encode(), ServerKeys)
    except MalformedError:
        raise InputError(
            "That is not a server key file. Use the server's public_key.json."
        ) from None
