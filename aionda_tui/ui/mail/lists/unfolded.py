"""A conversation that the list shows message by message, and which of its parts are folded."""

from bisect import bisect_right
from dataclasses import replace

from aionda_tui.mail.model import Summary
from aionda_tui.mail.store.tree import ThreadTree


class Unfolded:
    def __init__(
        self, row: Summary, position: int, tree: ThreadTree, folded: frozenset[str] = frozenset()
    ) -> None:
        self.conversation = row
        self.position = position
        """Among the folder's conversations."""
        self.tree = tree
        self.deepest = max(node.depth for node in tree)
        self.has_several_roots = tree[0].descendants < len(tree) - 1
        self._show(folded)

    def _show(self, folded: frozenset[str]) -> None:
        self.folded = folded
        """The ids of the messages whose answers are hidden."""
        self.places: list[int] = []
        """Where in the tree each row is."""
        self._sums: dict[int, Summary] = {}
        place, end = 0, len(self.tree)
        while place < end:
            self.places.append(place)
            node = self.tree[place]
            place += 1 + (node.descendants if node.summary.id in folded else 0)

    def toggle(self, message_id: str) -> None:
        self._show(self.folded ^ {message_id})

    def row(self, offset: int) -> Summary:
        """Like a conversation's row, a folded one has the marks of all that it stands for."""
        place = self.places[offset]
        summary = self.tree[place].summary
        if summary.id not in self.folded:
            return summary
        if place not in self._sums:
            behind = self.behind(summary.id)
            self._sums[place] = replace(
                summary,
                count=self.tree[place].descendants + 1,
                unread=any(one.unread for one in behind),
                starred=any(one.starred for one in behind),
            )
        return self._sums[place]

    def offset_of(self, message_id: str) -> int | None:
        """Of its row, or of the folded one that hides it."""
        place = self.tree.place_of(message_id)
        return None if place is None else bisect_right(self.places, place) - 1

    def end_of(self, offset: int) -> int:
        """The first row after this one and its answers."""
        place = self.places[offset]
        return bisect_right(self.places, place + self.tree[place].descendants)

    def behind(self, message_id: str) -> list[Summary]:
        """What a row stands for. As with a conversation, a fold spares mail in other folders."""
        if (place := self.tree.place_of(message_id)) is None:
            return []
        if message_id not in self.folded:
            return [self.tree[place].summary]
        folder = self.conversation.folder
        return [one for one in self.tree.subthread(message_id) if one.folder == folder]
