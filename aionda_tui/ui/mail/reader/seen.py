"""Which messages the user has had the chance to read."""


class Seen:
    """One that was current and open, or whose first and last lines have both been on the screen."""

    def __init__(self) -> None:
        self._begun: set[str] = set()
        self._all: set[str] = set()
        self.fresh: list[str] = []
        """Each is given out once, so one that is marked unread again stays so."""

    def note(self, message_id: str, *, begins: bool, ends: bool) -> None:
        if begins:
            self._begun.add(message_id)
        if ends and message_id in self._begun:
            self.add(message_id)

    def add(self, message_id: str) -> None:
        if message_id not in self._all:
            self._all.add(message_id)
            self.fresh.append(message_id)

    def take(self) -> list[str]:
        fresh, self.fresh = self.fresh, []
        return fresh
