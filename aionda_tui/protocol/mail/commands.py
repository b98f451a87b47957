"""Mail records and the commands that move them. Field names are the hosted service's."""

import hashlib
from enum import StrEnum
from typing import Annotated, ClassVar

from msgspec import Meta

from aionda_tui.base import limits
from aionda_tui.protocol.account.commands import SmallBlob
from aionda_tui.protocol.archive.entry import SealedEntry
from aionda_tui.protocol.command import (
    Command,
    Count,
    Digest,
    Done,
    Record,
    ShortText,
    UnixTime,
    Uuid,
)
from aionda_tui.protocol.mail.folder_shares import SharedFolder, SharedKey

Uuids = Annotated[list[Uuid], Meta(max_length=limits.PAGE_MESSAGES)]


class SystemFolder(StrEnum):
    """A folder is one of these names, or the UUID of a folder that the user made."""

    INBOX = "inbox"
    DRAFTS = "drafts"
    SENT = "sent"
    ARCHIVE = "archive"
    SPAM = "spam"
    TRASH = "trash"


class MailState(Record):
    """All that the server knows about a message, its padded sizes and thread hashes aside."""

    uuid: Uuid
    folder: Annotated[str, Meta(max_length=64)]
    received_at: UnixTime
    is_read: bool = False
    is_starred: bool = False
    is_answered: bool = False
    is_deleted: bool = False
    alias: Annotated[str, Meta(max_length=320)] = ""
    """The disposable address that it came to."""


class SealedAttachment(Record):
    uuid: Uuid
    wrapped_ephemeral_key: bytes
    encrypted_filename: bytes
    encrypted_mimetype: bytes
    encrypted_content: bytes


class SealedMail(Record):
    """A field that is empty was left out of this reply, or the message has no such part."""

    uuid: Uuid
    wrapped_ephemeral_key: bytes
    encrypted_subject: bytes = b""
    encrypted_from: bytes = b""
    encrypted_to: bytes = b""
    encrypted_headers: bytes = b""
    encrypted_body: bytes = b""
    encrypted_body_text: bytes = b""
    encrypted_original: bytes = b""
    attachments: Annotated[list[SealedAttachment], Meta(max_length=limits.MIME_PARTS)] = []
    shared_key: SharedKey | None = None
    """In a shared folder, this leads to the key."""
    sealed_as: ShortText = ""
    """For a copy, the UUID that its original bytes are bound to."""

    def size(self) -> int:
        """Its encoded size, or a little more."""
        blobs = [getattr(self, name) for name in CONTENT_FIELDS]
        for one in self.attachments:
            blobs += [one.wrapped_ephemeral_key, one.encrypted_filename, one.encrypted_mimetype]
            blobs.append(one.encrypted_content)
        return sum(map(len, blobs)) + 256 * (1 + bool(self.shared_key) + len(self.attachments))


CONTENT_FIELDS = SealedMail.__struct_fields__[1:-3]


def nameless_hash(uuid: str) -> bytes:
    """The thread hash of a message that has no Message-ID."""
    return hashlib.sha256(uuid.encode()).digest()


class NewMail(Record):
    state: MailState
    content: SealedMail
    thread_hashes: Annotated[
        list[Digest], Meta(min_length=1, max_length=limits.THREAD_REFERENCES + 1)
    ]
    """§7.5: SHA-256 of each ancestor's id, the oldest first, and last of its own."""
    archived: SealedEntry | None = None
    """Of a company member's draft: a copy under the archive key."""


class SealedFolder(Record):
    uuid: Uuid
    encrypted_name: SmallBlob


class Listing(Record):
    emails: list[MailState]
    head: Count
    """The change log's position at the time of this page."""
    epoch: bytes
    next_before: tuple[UnixTime, Count] | None = None


class ListEmails(Command[Listing], tag="list_emails"):
    """All folders together, newest first."""

    limit: Annotated[int, Meta(ge=1, le=limits.PAGE_MESSAGES)] = limits.PAGE_MESSAGES
    before: tuple[UnixTime, Count] | None = None


class ChangeLog(Record):
    emails: list[MailState]
    cursor: Count
    epoch: bytes
    has_more: bool
    folders: list[SealedFolder] | None = None
    """All of them, if any changed."""
    shares: list[SharedFolder] = []
    """Whenever there are `folders`."""
    aliases_changed: bool = False


class ListChanges(Command[ChangeLog], tag="list_changes"):
    after: Count
    epoch: SmallBlob
    """As it came with `after`."""


class Folders(Record):
    folders: list[SealedFolder]
    shares: list[SharedFolder] = []
    has_aliases: bool = False


class ListFolders(Command[Folders], tag="list_folders"):
    pass


class Fetched(Record):
    emails: list[SealedMail]
    handled: Count
    """How many of the requested ids this page covers. Deleted messages are left out."""


class FetchEmails(Command[Fetched], tag="fetch_emails"):
    """For each message the original if it is small, else its headers and text."""

    bulky: ClassVar[bool] = True
    uuids: Uuids


class FetchMailKeys(Command[Fetched], tag="fetch_mail_keys"):
    """For each message its wrapped key, and its headers to try that key on."""

    bulky: ClassVar[bool] = True
    uuids: Uuids


class FullMail(Record):
    email: SealedMail
    thread_id: str


class ReadEmail(Command[FullMail], tag="read_email"):
    """Either the original bytes, or every field and attachment."""

    bulky: ClassVar[bool] = True
    email_uuid: Uuid
    original: bool = False


class StoreEmails(Command[Done], tag="store_emails"):
    """Mail that the client encrypted. A UUID that is already in use is left as it is."""

    bulky: ClassVar[bool] = True
    emails: Annotated[list[NewMail], Meta(max_length=limits.PAGE_MESSAGES)]


class UpdateEmails(Command[Done], tag="update_emails"):
    uuids: Uuids
    folder: ShortText | None = None
    is_read: bool | None = None
    is_starred: bool | None = None
    is_answered: bool | None = None


class DeleteEmails(Command[Done], tag="delete_emails"):
    """For good. Putting mail in the trash is a move."""

    uuids: Uuids


class SaveFolder(Command[Done], tag="save_folder"):
    """Create or rename."""

    folder: SealedFolder


class DeleteFolder(Command[Done], tag="delete_folder"):
    """Its mail moves to the archive."""

    folder_uuid: Uuid


class SendChallenge(Record):
    challenge_id: ShortText
    x25519_ciphertext: bytes
    mlkem_ciphertext: bytes


class GetSendChallenge(Command[SendChallenge], tag="get_send_challenge"):
    pass


class Submission(Record):
    recipients: Annotated[list[ShortText], Meta(min_length=1, max_length=limits.RECIPIENTS)]
    message: bytes
    answers: ShortText = ""
    """Named only for mail in a shared folder, where answering takes a role."""


class SendEmail(Command[Done], tag="send_email"):
    bulky: ClassVar[bool] = True
    challenge_id: ShortText
    encrypted_submission: bytes
    """A `Submission` in MessagePack, as a field in client layout under the challenge's key."""
