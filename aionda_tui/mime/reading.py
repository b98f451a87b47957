"""What the steps of reading one message share: its budget, and what to tell the user."""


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


class UnreadableError(Exception):
    """A format inside the message is damaged. The message is then read without it."""


class TooCostlyError(UnreadableError):
    """It would take more than a message may."""
