"""The little of OpenPGP that all mail needs."""

from collections.abc import Callable
from enum import Enum
from typing import TYPE_CHECKING

from aionda_tui.mime.message import Message

if TYPE_CHECKING:
    from aionda_tui.pgp.verdict import Verdict


class Protection(Enum):
    """The values are stored in drafts."""

    NONE = "none"
    SIGN = "sign"
    ENCRYPT = "encrypt"
    """And sign."""
    HIDE_SUBJECT = "hide-subject"
    """Sign, encrypt, and leave only "..." as the subject outside."""

    @classmethod
    def marked(cls, value: str) -> "Protection":
        """A later version's mark must not mean clear text."""
        return next((one for one in cls if one.value == (value or "none")), cls.HIDE_SUBJECT)

    @property
    def encrypts(self) -> bool:
        return self in (Protection.ENCRYPT, Protection.HIDE_SUBJECT)


class NotYetError(Exception):
    """For a caller that will not wait. Once `work` has run, on any thread, the message reads at once."""

    def __init__(self, outside: Message, work: Callable[[], object]) -> None:
        self.outside = outside
        self.work = work


def verdict_on(message: Message) -> "Verdict | None":
    """Only an `Opened` message has one."""
    return getattr(message, "verdict", None)
