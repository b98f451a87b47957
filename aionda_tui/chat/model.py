"""Conversations and messages as the UI and the commands see them. All their text is sanitised."""

from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum, auto

from aionda_tui.base.errors import IntegrityError


class Kind(StrEnum):
    TEXT = auto()
    DELETED = auto()
    NOTICE = auto()
    AWAITED = auto()
    """It could not be decrypted, and its sender has been asked for it again."""
    LOST = auto()


class State(StrEnum):
    RECEIVED = auto()
    QUEUED = auto()
    SENT = auto()
    READ = auto()
    FAILED = auto()


class Trust(StrEnum):
    UNKNOWN = auto()
    PINNED = auto()
    VERIFIED = auto()
    CHANGED = auto()


class SafetyNumberChangedError(IntegrityError):
    title = "A safety number has changed"

    def __init__(self, user: str) -> None:
        super().__init__(
            f"The safety number with {user} has changed. Nothing is sent to them until you accept it."
        )


STAND_INS = {
    Kind.DELETED: "This message was deleted.",
    Kind.AWAITED: "This message could not be decrypted. It has been asked for again.",
    Kind.LOST: "This message could not be decrypted.",
}


@dataclass(frozen=True, repr=False)
class Conversation:
    id: str
    name: str
    """The other person's user name, or the room's name."""
    members: tuple[str, ...]
    owner: str
    """Empty unless it is a room."""
    is_muted: bool
    draft: str
    read_to: int
    unread: int

    @property
    def label(self) -> str:
        return f"#{self.name}" if self.owner else self.name


@dataclass(frozen=True, repr=False)
class Message:
    position: int
    """Its place in this device's history."""
    conversation: str
    id: str
    sender: str
    milliseconds: int
    kind: Kind
    state: State
    text: str
    is_edited: bool
    problem: str
    reply_to: str
    quote: str
    reactions: dict[str, list[str]]

    @property
    def sent_at(self) -> datetime:
        return datetime.fromtimestamp(self.milliseconds / 1000, UTC).astimezone()

    @property
    def shown_text(self) -> str:
        return STAND_INS.get(self.kind, self.text)
