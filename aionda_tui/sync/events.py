"""The facts that the runner reports. A listener may get them on any thread."""

from collections.abc import Callable
from enum import Enum, auto
from typing import TYPE_CHECKING

from msgspec import Struct

if TYPE_CHECKING:
    from aionda_tui.mail.compose.outbox import Pending
    from aionda_tui.mail.model import NewMail
    from aionda_tui.mail.sync.engine import SyncReport


class Event(Struct, frozen=True):
    account: str
    """The address of the account that it concerns."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"


Listener = Callable[[Event], object]


class Link(Enum):
    SYNCING = auto()
    ONLINE = auto()
    OFFLINE = auto()
    FAILED = auto()


class MailStatus(Event, frozen=True):
    """A round of mail sync has committed something, or has ended."""

    link: Link
    received: int = 0
    """Messages that this round has brought so far."""
    problem: str = ""
    bodies_left: int = 0


class MailSynced(Event, frozen=True):
    """A round that was asked for with `run_once` is complete."""

    report: "SyncReport"


class MailArrived(Event, frozen=True):
    """New unread mail, where rules have left it, or snoozed mail that is back.

    Never for a device's first sync, a muted thread, spam or the trash.
    """

    folders: "list[NewMail]"


class MailSent(Event, frozen=True):
    message_id: str


class MailNotSent(Event, frozen=True):
    """An attempt failed in a new way. The message is still in the outbox."""

    pending: "Pending"


class ChatChanged(Event, frozen=True):
    """Messages were stored or sent, or someone came, went or began to type."""


class ChatStalled(Event, frozen=True):
    """Messages have stopped moving, for a new reason. Being offline is not one."""

    problem: str


class ChatSynced(Event, frozen=True):
    """A round that was asked for with `run_once` is complete."""

    problems: list[str]
    changed_keys: list[str]
    """The people whose safety number has changed."""


class DriveListed(Event, frozen=True):
    """The Drive's tree is up to date, or `problem` says why it may not be."""

    problem: str = ""
    is_offline: bool = False


class ArchiveChanged(Event, frozen=True):
    """The server says that the archive has changed, or may have while the line was down."""


class Crashed(Event, frozen=True):
    """A bug has ended one of the runner's threads."""

    error: Exception
