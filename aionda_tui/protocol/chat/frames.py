"""§11.9: the frames of `/chat/ws`. Each is encrypted under the key that came with the ticket."""

import msgspec

from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto import aead, padding
from aionda_tui.crypto.aar.encoding import joined
from aionda_tui.crypto.aar.identity import Address
from aionda_tui.crypto.keys import Key
from aionda_tui.protocol.account.commands import SmallBlob, Username
from aionda_tui.protocol.chat.commands import Fetch, Inbox, Parcels
from aionda_tui.protocol.command import Record, Uuid

PATH = "/chat/ws"


class Heartbeat(Record, tag="heartbeat"):
    """Answered with `Presence`."""


class Presence(Record, tag="presence"):
    online: list[Username] = []
    """Of the people with whom this account shares a conversation."""


class Waiting(Record, tag="waiting"):
    """There is something to fetch, which is quicker here than over `/e`."""


class SyncRequest(Record, tag="sync_request"):
    fetch: Fetch


class Backfill(Record, tag="backfill"):
    inbox: Inbox


class Typing(Record, tag="typing"):
    conversation: Uuid
    parcels: Parcels


class Typed(Record, tag="typed"):
    conversation: Uuid
    sender: Address
    signal: SmallBlob


Frame = Heartbeat | Presence | Waiting | SyncRequest | Backfill | Typing | Typed
_DECODER: msgspec.msgpack.Decoder[Frame] = msgspec.msgpack.Decoder(Frame)


class Framing:
    """One end of one connection. A frame that is dropped, repeated or reflected does not open."""

    def __init__(self, key: Key, *, is_server: bool) -> None:
        self._key = key
        self._ours, self._theirs = ("server", "client") if is_server else ("client", "server")
        self._sent = self._received = 0

    def seal(self, frame: Frame) -> bytes:
        self._sent += 1
        context = joined("AAR-socket-v1", self._ours, self._sent)
        padded = padding.pad(msgspec.msgpack.encode(frame))
        return aead.encrypt(self._key, padded, aead.Layout.CLIENT, context)

    def open(self, data: bytes) -> Frame:
        self._received += 1
        context = joined("AAR-socket-v1", self._theirs, self._received)
        padded = aead.decrypt(self._key, data, aead.Layout.CLIENT, context)
        try:
            return _DECODER.decode(padding.unpad(padded))
        except (ValueError, msgspec.MsgspecError, RecursionError):
            raise DecryptionError("A frame is malformed.") from None
