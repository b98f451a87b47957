"""What the steps of reading one message share: its budget, and what to tell the user."""

from contextvars import ContextVar


class Reading:
    """Limits count over the whole message, since it can have thousands of parts."""

    def __init__(self) -> None:
        self.remarks: list[str] = []
        self._spent: dict[str, int] = {}

    def remark(self, sentence: str) -> None:
        """In our own words only. Nothing that the sender wrote belongs in one."""
        if sentence not in self.remarks:
            self.remarks.append(sentence)

    def spend(self, what: str, amount: int, limit: int) -> None:
        self._spent[what] = spent = self._spent.get(what, 0) + amount
        if spent > limit:
            raise TooCostlyError


CURRENT: ContextVar[Reading | None] = ContextVar("reading", default=None)
"""For decoding text, which every header and parameter does, far from the message as a whole."""


def can_afford(what: str, amount: int, limit: int) -> bool:
    """Of the message that is being read, if one is. A refusal is remarked on."""
    reading = CURRENT.get() or Reading()
    try:
        reading.spend(what, amount, limit)
    except TooCostlyError:
        reading.remark("Too much of it is in odd character sets, so some characters may be wrong.")
        return False
    return True


class UnreadableError(Exception):
    """A format inside the message is damaged. The message is then read without it."""


class TooCostlyError(UnreadableError):
    """It would take more than a message may."""
