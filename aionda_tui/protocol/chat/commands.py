"""§11.9: the chat commands. The server routes containers between devices and can open none."""

import hashlib
import uuid
from collections.abc import Iterable
from typing import Annotated, ClassVar

from msgspec import Meta

from aionda_tui.base import limits
from aionda_tui.crypto import kem
from aionda_tui.crypto.aar.encoding import joined
from aionda_tui.crypto.aar.identity import Address, Identity
from aionda_tui.crypto.aar.prekeys import Bundle, SignedPreKey
from aionda_tui.protocol.account.commands import SmallBlob, Ticket, Username
from aionda_tui.protocol.command import Command, Count, Digest, Done, Record, UnixTime, Uuid

EVENT_RECEIVED = "chat.event_received"
READ_RECEIPT = "chat.read_receipt"
PREKEYS_LOW = "chat.prekeys_low"

_DEVICES = (limits.ROOM_MEMBERS + 1) * limits.CHAT_DEVICES
Members = Annotated[list[Username], Meta(max_length=limits.ROOM_MEMBERS)]
Sealed = Annotated[bytes, Meta(max_length=limits.CHAT_CONTAINER_BYTES)]


def direct_id(users: Iterable[str]) -> str:
    """The same for both people, so that both can start their conversation at once."""
    digest = hashlib.sha256(joined("AAR-direct-v1", *sorted(set(users)))).digest()
    return str(uuid.UUID(bytes=digest[:16], version=5))


def is_direct(conversation: str) -> bool:
    return uuid.UUID(conversation).version == 5


class PublishKeys(Command[Done], tag="chat_publish_keys"):
    """Sets the signed pre-key, and adds the one-time pre-keys to those that are left."""

    bulky: ClassVar[bool] = True
    identity: Identity
    signed: SignedPreKey
    one_time: Annotated[list[kem.PublicKey], Meta(max_length=limits.CHAT_PREKEYS)] = []


class Devices(Record):
    identities: list[Identity] = []
    without_devices: list[Username] = []
    """Those asked for who have an account, and no device that chats."""


class ListDevices(Command[Devices], tag="chat_list_devices"):
    bulky: ClassVar[bool] = True
    users: Annotated[list[Username], Meta(max_length=2 * limits.ROOM_MEMBERS)]


class Bundles(Record):
    bundles: list[Bundle] = []


class ClaimBundles(Command[Bundles], tag="chat_claim_bundles"):
    """Each comes with a one-time pre-key that nobody else gets, while there are any."""

    bulky: ClassVar[bool] = True
    devices: Annotated[list[Address], Meta(max_length=_DEVICES)]


class Parcel(Record):
    to: Address
    container: Sealed


Parcels = Annotated[list[Parcel], Meta(max_length=_DEVICES)]


class Post(Record):
    id: Uuid
    """Of this transmission. The server takes each once."""
    event: Uuid
    parcels: Parcels = []
    repair: bool = False
    """For one device only. Any other post must reach all devices of each user that it reaches."""


class Send(Command[Done], tag="chat_send"):
    """All or nothing. The first one makes the conversation."""

    bulky: ClassVar[bool] = True
    conversation: Uuid
    posts: Annotated[list[Post], Meta(min_length=1, max_length=limits.CHAT_POSTS)]
    revision: Count = 0
    members: Members = []
    """The two of a direct conversation; or a room's members from this revision on."""
    leave: bool = False
    follows: Count = 0
    """The revision that a change of members was made from."""
    joining: Members = []
    """Those of `members` whom this change brings in."""
    left_out: Annotated[list[Address], Meta(max_length=_DEVICES)] = []
    """Devices that the server lists, and that their owner's chain does not admit."""


class Delivery(Record):
    id: Count
    conversation: Uuid
    event: Uuid
    sender: Address
    time: UnixTime
    container: Sealed


class Inbox(Record):
    deliveries: list[Delivery] = []
    more: bool = False
    signed_prekey: bytes = b""
    """The id of the one that the server hands out for this device."""
    one_time_prekeys: Count = 0


class Fetch(Command[Inbox], tag="chat_fetch"):
    """Deletes the deliveries that are `done`, and gives the oldest of the rest."""

    bulky: ClassVar[bool] = True
    done: Annotated[list[Count], Meta(max_length=limits.PAGE_MESSAGES)] = []


class ConversationState(Record):
    id: Uuid
    members: Members
    revision: Count = 0
    note: bytes = b""
    read: dict[Username, Uuid] = {}
    """The last event that each member has read, of those who send receipts."""


class Conversations(Record):
    conversations: list[ConversationState] = []
    send_read_receipts: bool = False


class ListConversations(Command[Conversations], tag="chat_list_conversations"):
    pass


class SaveNote(Command[Done], tag="chat_save_note"):
    """What this account knows of a room, encrypted for its own future devices."""

    conversation: Uuid
    note: SmallBlob


class SetReceipts(Command[Done], tag="chat_set_receipts"):
    enabled: bool


class MarkRead(Command[Done], tag="chat_mark_read"):
    conversation: Uuid
    event: Uuid


class SocketTicket(Ticket):
    key: Digest


class GetSocketTicket(Command[SocketTicket], tag="chat_socket_ticket"):
    """The ticket opens `/chat/ws` once. Without the key, which no proxy sees, that is useless."""
