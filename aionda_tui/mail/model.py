"""What the rest of the client sees of folders and messages."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import IntEnum

from aionda_tui.base.errors import InputError
from aionda_tui.mail.access import Access
from aionda_tui.mime.addresses import Address
from aionda_tui.protocol.mail.commands import SystemFolder
from aionda_tui.protocol.mail.folder_shares import DEEDS, Right

INBOX = SystemFolder.INBOX.value
DRAFTS = SystemFolder.DRAFTS.value
SENT = SystemFolder.SENT.value
ARCHIVE = SystemFolder.ARCHIVE.value
SPAM = SystemFolder.SPAM.value
TRASH = SystemFolder.TRASH.value
OUTBOX = "outbox"
"""On this device only."""
BUILT_IN_FOLDERS = (INBOX, DRAFTS, OUTBOX, SENT, ARCHIVE, SPAM, TRASH)
NOT_FOR_READING = (DRAFTS, OUTBOX, SENT, SPAM, TRASH)
"""Unread mail in these is not news."""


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


class Origin(IntEnum):
    """Who could have made a message, as its key shows. The numbers are stored."""

    UNKNOWN = 0
    """It was stored before origins were kept, or is not whole, or its service has no keys."""
    OWN = 1
    """One of the user's devices wrote or imported it."""
    FOREIGN = 2
    """Anyone, and so the server too."""


UNPROVEN = "Nothing shows that you wrote this. A server could have made it up."


@dataclass(frozen=True)
class Folder:
    id: str
    name: str
    messages: int = 0
    unread: int = 0
    conversations: int = 0
    access: Access | None = field(default=None, compare=False, kw_only=True)
    account: str = field(default="", kw_only=True)

    @property
    def is_custom(self) -> bool:
        return self.id not in BUILT_IN_FOLDERS

    @property
    def owner(self) -> str:
        """Empty if it is the user."""
        return self.access.owner if self.access else ""

    @property
    def members(self) -> dict[str, str]:
        """Everyone else's role."""
        return self.access.members if self.access else {}

    @property
    def problem(self) -> str:
        return self.access.problem if self.access else ""

    @property
    def is_shared(self) -> bool:
        return bool(self.owner or self.members)

    @property
    def is_foreign(self) -> bool:
        """Someone else made it, and others read it. Its name alone must not draw mail in."""
        return self.is_shared and bool(self.access and self.access.inherited)

    @property
    def sharing(self) -> str:
        if self.access and self.owner:
            return f"from {self.owner}, {self.access.role}"
        return f"shared with {', '.join(self.members)}" if self.members else ""

    def allows(self, right: Right) -> bool:
        return self.access is None or right.value & self.access.rights == right.value

    def require(self, right: Right) -> None:
        if right is Right.SUBMIT and self.problem:
            raise InputError(f"No mail can go into {self.name}. {self.problem}")
        if self.access and not self.allows(right):
            raise InputError(
                f"Your role, {self.access.role}, does not let you {DEEDS[right]} {self.name}."
                + " You can copy it out." * (right is Right.EDIT)
            )


@dataclass(frozen=True, repr=False)
class SavedSearch:
    """Stored, so field names are fixed."""

    name: str
    query: str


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
    alias: str = ""
    """The disposable address that it came to."""
    account: str = ""
    """The address of the account that holds it."""
    origin: Origin = Origin.UNKNOWN

    @property
    def is_unproven(self) -> bool:
        """Its folder says that the user wrote it, and that is only the server's word."""
        return self.origin is Origin.FOREIGN and self.folder in (SENT, DRAFTS)


@dataclass(frozen=True, repr=False)
class NewMail:
    """The unread messages that one round of sync has left in a folder."""

    folder: Folder
    count: int
    newest: Summary
