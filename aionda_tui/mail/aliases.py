"""A disposable address as the user sees it, and what a mail service offers for them."""

import secrets
import time
from datetime import datetime
from typing import NamedTuple, Protocol

from msgspec import UNSET, UnsetType

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line
from aionda_tui.protocol.command import Record

ALIASES_SETTING = "mail.aliases"
CONTENT_WARNING = (
    "The server then keeps a second, whole copy of each message to this address for up to 7 days,"
    " even after you delete the message. It is encrypted to your key. Turning this off erases the"
    " copies."
)
_EASY_TO_READ = "abcdefghjkmnpqrstuvwxyz23456789"


class Alias(Record):
    """Stored, so field names are fixed."""

    id: str
    address: str
    name: str = ""
    """What mail from it is sent under."""
    messages_left: int | None = None
    note: str = ""
    expires_at: int | None = None
    disabled: bool = False
    logs_content: bool = False
    received: int | None = None
    deleted: bool = False

    @property
    def state(self) -> str:
        from aionda_tui.protocol.mail.aliases import Outcome, outcome  # Not needed at start-up.

        now = outcome(self.disabled, self.expires_at, self.messages_left, time.time())
        return "active" if now is Outcome.DELIVERED else now.value

    @property
    def expiry(self) -> datetime | None:
        return None if self.expires_at is None else _local(self.expires_at)

    @property
    def terms(self) -> str:
        """Why it takes no mail, or how much longer it does."""
        facts = [self.state]
        if self.state == "active":
            facts = [f"{self.messages_left:,} left"] if self.messages_left else []
            facts += [f"until {self.expiry:%Y-%m-%d}"] if self.expiry else []
        return ", ".join([*facts, *["logs content"] * self.logs_content]) or "active"


class Terms(NamedTuple):
    """What to set. What is unset stays as it is, and None lifts a limit."""

    note: str | UnsetType = UNSET
    name: str | UnsetType = UNSET
    max_messages: int | UnsetType | None = UNSET
    days: int | UnsetType | None = UNSET
    disabled: bool | UnsetType = UNSET
    logs_content: bool | UnsetType = UNSET

    def checked(self) -> "Terms":
        most_messages, most_days = limits.ALIAS_MOST_MESSAGES, limits.ALIAS_MOST_DAYS
        if isinstance(self.max_messages, int) and not 0 <= self.max_messages <= most_messages:
            raise InputError(f"A message limit is a number from 0 to {most_messages:,}.")
        if isinstance(self.days, int) and not 1 <= self.days <= most_days:
            raise InputError(f"An expiry is a number of days from 1 to {most_days:,}.")
        return self._replace(note=_one_line(self.note), name=_one_line(self.name))


class LogEntry(NamedTuple):
    id: int
    address: str
    timestamp: int
    sender: str
    outcome: str
    has_content: bool

    @property
    def time(self) -> datetime:
        return _local(self.timestamp)

    @property
    def status(self) -> str:
        refused = self.outcome in ("disabled", "expired", "spent")
        return f"refused: {self.outcome}" if refused else self.outcome


class AliasService(Protocol):
    """Every call needs the network."""

    def fetch(self) -> list[Alias]: ...

    def create(self, name: str, terms: Terms) -> str:
        """Returns the address."""

    def update(self, alias: Alias, terms: Terms) -> None: ...

    def delete(self, alias: Alias) -> None: ...

    def log(self, address: str = "") -> list[LogEntry]:
        """Newest first."""

    def logged_content(self, entry_id: int) -> bytes: ...


def random_name() -> str:
    """About 50 bits, and nothing of the account's."""
    return "".join(secrets.choice(_EASY_TO_READ) for _ in range(10))


def _one_line(text: str | UnsetType) -> str | UnsetType:
    if text is UNSET:
        return text
    if len(line := clean_line(text)) > limits.ALIAS_NOTE_CHARACTERS:
        raise InputError(f"A note or a name can have {limits.ALIAS_NOTE_CHARACTERS} characters.")
    return line


def _local(timestamp: int) -> datetime:
    return datetime.fromtimestamp(min(max(timestamp, limits.DAY), 2**37)).astimezone()
