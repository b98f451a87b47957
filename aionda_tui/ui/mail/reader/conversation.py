"""The messages of a conversation in the order of its tree, and which of them are folded."""

from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from aionda_tui.mail.model import Summary
from aionda_tui.mail.store.library import Library


class Node(NamedTuple):
    summary: Summary
    depth: int = 0
    guides: str = ""
    parent: Summary | None = None


class Conversation:
    def __init__(self, library: Library, row: Summary | None, *, threaded: bool) -> None:
        self._library = library
        self._row = row
        self._threaded = threaded
        self.all: list[Node] = []
        self.shown: list[Node] = []
        """Without the replies that are hidden."""
        self._positions: dict[str, int] = {}
        self._indexes: dict[str, int] = {}
        self._without_replies: set[str] = set()
        self.read()
        self.opened = set(self.unread_ids())
        """The others are folded to a line."""

    def read(self) -> None:
        """From the store."""
        row = self._library.summary(self._row.id) if self._row else None
        if row is None or self._row is None:
            self.all = []
        elif self._threaded:
            thread = self._library.thread(replace(row, folder=self._row.folder))
            self.all = [Node(one) for one in thread]
        else:
            self.all = [Node(row)]
        self._positions = {node.summary.id: at for at, node in enumerate(self.all)}
        self._arrange()

    def _arrange(self) -> None:
        self.shown, self._indexes = self.all, self._positions
        if self._without_replies:
            self.shown, hiding_from = [], None
            for node in self.all:
                if hiding_from is None or node.depth <= hiding_from:
                    self.shown.append(node)
                    hiding_from = node.depth if node.summary.id in self._without_replies else None
            self._indexes = {node.summary.id: at for at, node in enumerate(self.shown)}

    def index_of(self, message_id: str) -> int | None:
        """Among those that are shown."""
        return self._indexes.get(message_id)

    def position_of(self, message_id: str) -> int | None:
        """Among all."""
        return self._positions.get(message_id)

    def unread_ids(self) -> list[str]:
        return [node.summary.id for node in self.all if node.summary.unread]

    def after(self, message_id: str, direction: int = 1) -> list[Summary]:
        """All the others, going on from the other end."""
        at = self._positions[message_id]
        return [node.summary for node in (self.all[at + 1 :] + self.all[:at])[::direction]]

    def replies_to(self, message_id: str) -> list[Summary]:
        """And the replies to those."""
        at = self._positions[message_id]
        below = takewhile(lambda node: node.depth > self.all[at].depth, self.all[at + 1 :])
        return [node.summary for node in below]

    def hidden_under(self, message_id: str) -> list[Summary]:
        return self.replies_to(message_id) if message_id in self._without_replies else []

    def toggle_replies(self, message_id: str) -> None:
        self._without_replies ^= {message_id}
        self._arrange()

    def reveal(self, message_id: str) -> int:
        """Its index, once nothing hides it."""
        if message_id not in self._indexes:
            node = self.all[self._positions[message_id]]
            while node.parent:
                self._without_replies.discard(node.parent.id)
                node = self.all[self._positions[node.parent.id]]
            self._arrange()
        return self._indexes[message_id]
