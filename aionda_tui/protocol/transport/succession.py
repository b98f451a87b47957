"""§16.4: key rotation. A signing key names its successor, and a client that pins it follows."""

from datetime import datetime

from msgspec.structs import replace

from aionda_tui.base.errors import GuardianError
from aionda_tui.crypto.signing import SigningKey
from aionda_tui.protocol.command import Record
from aionda_tui.protocol.transport.envelope import Codec, MalformedError
from aionda_tui.protocol.transport.server_keys import (
    Endorsement,
    Moment,
    ServerKey,
    environment_of_key,
)

_CONTEXT = b"aionda-tui-key-succession-v1:"
_NO_TIME = 0  # Every reply is signed with the present time, so none can pass for an endorsement.


class Succession(Record):
    successor_id: str
    successor: ServerKey
    announced: Moment
    retires: Moment
    """When the key that signs this stops being valid."""

    def retire(self, key: ServerKey) -> ServerKey:
        return replace(
            key,
            warn_after=self.announced,
            valid_until=min(key.valid_until, self.retires),
            successor_id=self.successor_id,
        )


def endorse(key_id: str, key: SigningKey, succession: Succession) -> Endorsement:
    statement = Codec.JSON.encode(succession)
    return Endorsement(
        key_id=key_id, statement=statement, signature=key.sign(_CONTEXT + statement, _NO_TIME)
    )


def follow(
    pinned: dict[str, ServerKey], endorsements: list[Endorsement], now: datetime
) -> dict[str, ServerKey]:
    """The pinned keys and their successors. Nothing about `endorsements` need be trusted.

    A key names one successor, in its own environment, and only while it is valid.
    """
    keys = dict(pinned)
    for endorsement in endorsements:
        key = keys.get(endorsement.key_id)
        if key is None or key.successor_id in keys or now > key.valid_until:
            continue
        try:
            key.verify_key.verify(_CONTEXT + endorsement.statement, _NO_TIME, endorsement.signature)
            succession = Codec.JSON.decode(endorsement.statement, Succession)
        except (GuardianError, MalformedError):
            continue
        name = succession.successor_id
        if name not in keys and environment_of_key(name) == environment_of_key(endorsement.key_id):
            keys |= {endorsement.key_id: succession.retire(key), name: succession.successor}
    return keys
