"""The facts that the runner reports. A listener may get them on any thread."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from aionda_tui.mail.compose.outbox import Pending
    from aionda_tui.mail.model import NewMail
    from aionda_tui.mail.sync.engine import SyncReport


@dataclass(frozen=True, repr=False)
class Event:
    account: str
    """The address of the account that it concerns."""


Listener = Callable[[Event], object]


class Link(Enum):
    SYNCING = auto()
    ONLINE = auto()
    OFFLINE = auto()
    FAILED = auto()


@dataclass(frozen=True, repr=False)
class MailStatus(Event):
    """A round of mail sync has committed something, or has ended."""

    link: Link
    received: int = 0
    """Messages that this round has brought so far."""
    problem: str = ""
    bodies_left: int = 0


@dataclass(frozen=True, repr=False)
class MailSynced(Event):
    """A round that was asked for with `run_once` is complete."""

    report: "SyncReport"


@dataclass(frozen=True, repr=False)
class MailArrived(Event):
    """New unread mail, where rules have left it, or snoozed mail that is back.

    Never for a device's first sync, a muted thread, spam or the trash.
    """

    folders: "list[NewMail]"


@dataclass(frozen=True, repr=False)
class MailSent(Event):
    message_id: str


@dataclass(frozen=True, repr=False)
class MailNotSent(Event):
    """An attempt failed in a new way. The message is still in the outbox."""

    pending: "Pending"


@dataclass(frozen=True, repr=False)
class ChatChanged(Event):
    """Messages were stored or sent, or someone came, went or began to type."""


@dataclass(frozen=True, repr=False)
class ChatStalled(Event):
    """Messages have stopped moving, for a new reason. Being offline is not one."""

    problem: str


@dataclass(frozen=True, repr=False)
class ChatSynced(Event):
    """A round that was asked for with `run_once` is complete."""

    problems: list[str]
    changed_keys: list[str]
    """The people whose safety number has changed."""


@dataclass(frozen=True, repr=False)
class DriveListed(Event):
    """The Drive's tree is up to date, or `problem` says why it may not be."""

    problem: str = ""
    is_offline: bool = False


@dataclass(frozen=True, repr=False)
class ArchiveChanged(Event):
    """The server says that the archive has changed, or may have while the line was down."""


@dataclass(frozen=True, repr=False)
class Crashed(Event):
    """A bug has ended one of the runner's threads."""

    error: Exception
