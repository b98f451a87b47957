"""§9: shared folders, and mail on its way into and out of them."""

from enum import Flag, StrEnum, auto
from typing import Annotated, ClassVar

from msgspec import Meta

from aionda_tui.base import limits
from aionda_tui.protocol.account.commands import SmallBlob, Username
from aionda_tui.protocol.command import Command, Count, Done, Record, ShortText, Uuid

PAGE_HANDOVERS = 200


class Right(Flag):
    """Beyond reading and copying out, which every member may."""

    NONE = 0
    SUBMIT = auto()
    EDIT = auto()
    REPLY = auto()
    MANAGE = auto()
    ALL = SUBMIT | EDIT | REPLY | MANAGE


class Role(StrEnum):
    """§9.3. Each may do what those before it may. The owner's is the last."""

    READONLY = "readonly"
    SUBMIT = "einliefern"
    EDIT = "bearbeiten"
    REPLY = "antworten"
    FULL = "vollzugriff"

    @property
    def rights(self) -> Right:
        return Right((1 << list(Role).index(self)) - 1)


DEEDS = {
    Right.SUBMIT: "put mail into",
    Right.EDIT: "move or delete mail in",
    Right.REPLY: "answer mail in",
    Right.MANAGE: "manage",
}


class Grant(Record):
    """§9.2: the folder key for one member."""

    x25519_ephemeral: SmallBlob
    mlkem_ciphertext: SmallBlob
    key_nonce: SmallBlob
    encrypted_folder_key: SmallBlob


class Seat(Record):
    username: Username
    role: Role
    grant: Grant


class SharedFolder(Record):
    """A folder as one of its members gets it."""

    uuid: Uuid
    owner: Username
    revision: Count
    author: Username
    """Who wrote this revision, and so made the grant."""
    encrypted_roster: bytes
    grant: Grant
    members: list[Username]
    """Those of the roster who have not left."""


class SharedFolders(Record):
    shares: list[SharedFolder]


class ListSharedFolders(Command[SharedFolders], tag="list_shared_folders"):
    pass


class SaveRoster(Command[Done], tag="save_folder_roster"):
    """Share, change roles, revoke, rename or pass ownership: each is the next whole roster."""

    folder: Uuid
    replaces: Count
    """The revision that the server has, or 0."""
    revision: Count
    generation: Count
    """Of the folder key. It must rise when someone is removed."""
    owner: Username
    encrypted_roster: Annotated[bytes, Meta(max_length=128 * limits.KIB + 64)]
    seats: Annotated[list[Seat], Meta(min_length=1, max_length=limits.FOLDER_MEMBERS)]


class LeaveFolder(Command[Done], tag="leave_folder"):
    folder: Uuid


class SharedKey(Record):
    """A message's key, detached under a folder key."""

    folder: Uuid
    generation: Count
    key_nonce: SmallBlob
    rewrapped_key: SmallBlob


class Handover(Record):
    """One message, with its key wrapped for where it goes: a shared folder, or the user's vault."""

    uuid: Uuid
    copy_as: Uuid | None = None
    shared_key: SharedKey | None = None
    wrapped_ephemeral_key: SmallBlob = b""


class FileEmails(Command[Done], tag="file_emails"):
    """§9.4: move or copy mail into or out of a shared folder. No content travels."""

    bulky: ClassVar[bool] = True
    folder: ShortText
    emails: Annotated[list[Handover], Meta(max_length=PAGE_HANDOVERS)]
