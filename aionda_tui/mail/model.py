"""What the rest of the client sees of folders and messages."""

from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum

from aionda_tui.mime.addresses import Address
from aionda_tui.protocol.mail import SystemFolder

INBOX = SystemFolder.INBOX.value
DRAFTS = SystemFolder.DRAFTS.value
SENT = SystemFolder.SENT.value
ARCHIVE = SystemFolder.ARCHIVE.value
SPAM = SystemFolder.SPAM.value
TRASH = SystemFolder.TRASH.value
OUTBOX = "outbox"
"""On this device only."""
BUILT_IN_FOLDERS = (INBOX, DRAFTS, OUTBOX, SENT, ARCHIVE, SPAM, TRASH)


class Condition(IntEnum):
    """How the stored bytes relate to the message that was sent. The numbers are stored."""

    ORIGINAL = 0
    PREVIEW = 1
    """Headers, and perhaps text. The rest is yet to be fetched."""
    REBUILT = 2
    """Put together from the record's fields, for want of the original bytes."""
    DAMAGED = 3
    """A placeholder."""
    ASSEMBLED = 4
    """Whole, from a service that keeps fields and no original bytes."""


@dataclass(frozen=True)
class Folder:
    id: str
    name: str
    messages: int = 0
    unread: int = 0
    conversations: int = 0

    @property
    def is_custom(self) -> bool:
        return self.id not in BUILT_IN_FOLDERS


@dataclass(frozen=True, repr=False)
class Summary:
    """A row of a list. For a conversation, the flags are those of all its messages in the folder."""

    id: str
    folder: str
    thread: bytes
    unread: bool
    starred: bool
    has_attachments: bool
    answered: bool
    condition: Condition
    date: datetime
    message_id: str
    subject: str
    sender: Address
    to: list[Address]
    snippet: str
    count: int = 1
