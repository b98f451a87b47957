"""§10: Drive's commands. An item is a file or a folder; the server sees neither name nor type."""

from enum import StrEnum
from typing import Annotated, ClassVar, Literal

from msgspec import Meta

from aionda_tui.base import limits
from aionda_tui.base.text import human_size
from aionda_tui.crypto.chunks import SEALED_CHUNK_BYTES
from aionda_tui.protocol.account.commands import SmallBlob, Username
from aionda_tui.protocol.command import Command, Count, Digest, Done, Record, ShortText, Uuid

SealedRecord = Annotated[bytes, Meta(max_length=16 * limits.KIB + 64)]
TinyBlob = Annotated[bytes, Meta(max_length=128)]
Moment = Annotated[int, Meta(ge=0, le=2**37)]
Size = Annotated[int, Meta(ge=0, le=2**46)]


class Right(StrEnum):
    """§10.6. Deleting, sharing and moving out of the shared folder stay with the owner."""

    READ = "read"
    FULL = "full"


class Description(Record):
    """What an item's key encrypts, as JSON. With the parent in it, the server cannot move an item."""

    format: Literal[1]
    name: str
    parent: str
    is_folder: bool = False
    media_type: ShortText = ""
    size: Size = 0
    digest: bytes = b""
    modified: Moment = 0
    name_tag: TinyBlob = b""
    """A MAC by whoever chose the name, which only they can check."""


class Share(Record):
    id: Uuid
    item: Uuid
    username: Username
    fingerprint: Digest
    right: Right
    signature: TinyBlob
    voucher: TinyBlob
    above: Annotated[list[Uuid], Meta(max_length=limits.DRIVE_DEPTH)] = []
    """The folders above the item, which the member cannot see. Only their shares reach down."""


class Person(Record):
    username: Username
    x25519_public_key: SmallBlob
    mlkem_public_key: SmallBlob


class WrappedKey(Record):
    item: Uuid
    version: Uuid
    key: TinyBlob


class KeyBundle(Record):
    """The keys that one operation gives to one person. A user's own need no encapsulation."""

    username: Username
    keys: list[WrappedKey]
    encapsulation: SmallBlob = b""


class Wrapping(Record):
    id: int
    sender: Username
    encapsulation: SmallBlob
    authority: Share | None = None
    """If the sender is not the owner, the share that let them write. It may have ended since."""


class Item(Record):
    id: Uuid
    owner: Username
    parent: Uuid | None
    """None at the top of what this user may see."""
    version: Uuid
    revision: Count
    description: SealedRecord
    key: TinyBlob
    wrapping: int | None = None
    shares: list[Share] = []
    """Those of this item. At the top of someone else's folder, those from above it too."""
    links: Count = 0


class Quota(Record):
    used: Count
    total: Count
    largest_file: Count

    def objection(self, size: int, replaced: int = 0) -> str:
        """Why a file of this encrypted size cannot be stored, if it cannot."""
        needs = f"Padded and encrypted it takes {human_size(size)}"
        if size > self.largest_file:
            return f"{needs}, over the plan's {human_size(self.largest_file)} for one file."
        if size > replaced and self.used + size - replaced > self.total:
            free = human_size(max(0, self.total - self.used))
            return f"{needs}, and {free} of the {human_size(self.total)} quota is free."
        return ""


class Listing(Record):
    quota: Quota
    items: list[Item] = []
    wrappings: list[Wrapping] = []
    people: list[Person] = []
    tag: bytes = b""


class ListDrive(Command[Listing], tag="drive_list"):
    """Everything that the user can see. If `tag` is still right, the reply has only it and the quota."""

    tag: TinyBlob = b""


class GetPerson(Command[Person], tag="get_public_key"):
    username: Username


class CreateFolder(Command[Done], tag="drive_create_folder"):
    item: Uuid
    parent: Uuid | None
    version: Uuid
    description: SealedRecord
    bundles: list[KeyBundle]


class UploadState(Record):
    received: list[Count]


class BeginUpload(Command[UploadState], tag="drive_begin_upload"):
    """Reserves the space. Repeating it tells which chunks have arrived."""

    item: Uuid
    parent: Uuid | None
    version: Uuid
    stored_size: Annotated[int, Meta(ge=1, le=2**46)]


class PutChunk(Command[Done], tag="drive_put_chunk"):
    bulky: ClassVar[bool] = True
    version: Uuid
    index: Count
    data: Annotated[bytes, Meta(max_length=SEALED_CHUNK_BYTES)]


class FinishUpload(Command[Done], tag="drive_finish_upload"):
    """Only now does the file appear, or take the place of its old version."""

    version: Uuid
    revision: Count
    """Of the file that is replaced, or 0."""
    description: SealedRecord
    bundles: list[KeyBundle]


class AbortUpload(Command[Done], tag="drive_abort_upload"):
    version: Uuid


class Chunk(Record):
    data: bytes


class GetChunk(Command[Chunk], tag="drive_get_chunk"):
    bulky: ClassVar[bool] = True
    item: Uuid
    version: Uuid
    index: Count


class RenameItem(Command[Done], tag="drive_rename"):
    item: Uuid
    revision: Count
    description: SealedRecord


class MoveItem(Command[Done], tag="drive_move"):
    item: Uuid
    revision: Count
    parent: Uuid | None
    description: SealedRecord
    bundles: list[KeyBundle]


class DeleteItem(Command[Done], tag="drive_delete"):
    item: Uuid


class ShareItem(Command[Done], tag="drive_share"):
    share: Share
    bundles: list[KeyBundle]


class UnshareItem(Command[Done], tag="drive_unshare"):
    item: Uuid
    username: Username
