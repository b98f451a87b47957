"""The messages of a conversation in the order of its tree, and which of them are folded."""

from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from aionda_tui.mail.model import Summary
from aionda_tui.mail.service import Mail
from aionda_tui.mail.store.thread_state import ThreadState
from aionda_tui.mail.store.tree import ThreadTree

_WIDEST_GUIDES = 60
_DEEPEST_INDENTED = 16
_FEW = 50


class Node(NamedTuple):
    summary: Summary
    depth: int = 0
    guides: str = ""
    """The lines of the tree in front of it."""
    parent: Summary | None = None
    follows_parent: bool = False
    elsewhere: str = ""
    """The name of its folder, if that is not the one from which the conversation was opened."""


def _nodes(tree: ThreadTree, elsewhere: dict[str, str]) -> list[Node]:
    """Where the tree is too deep for the screen or is only a chain, an only answer is not indented."""
    deepest = max((node.depth for node in tree), default=0)
    is_narrow = deepest > _DEEPEST_INDENTED or deepest == len(tree) - 1
    nodes: list[Node] = []
    ancestors: list[tuple[Summary, str]] = []
    for summary, _, depth, is_last, _ in tree:
        is_first = len(ancestors) == depth
        del ancestors[depth:]
        parent, above = ancestors[-1] if ancestors else (None, "")
        corner, onward = ("└", " ") if is_last else ("├", "│")
        if is_first and is_last and (is_narrow or not depth):
            corner = onward = ""
        folder = elsewhere.get(summary.folder, "")
        nodes.append(Node(summary, depth, above + corner, parent, is_first, folder))
        ancestors.append((summary, (above + onward)[-_WIDEST_GUIDES:]))
    return nodes


class Conversation:
    def __init__(self, mail: Mail, row: Summary | None, *, threaded: bool) -> None:
        self._mail = mail
        self._row = row
        self._threaded = threaded
        self._state: ThreadState | None = None
        self.all: list[Node] = []
        self.shown: list[Node] = []
        """Without the replies that are hidden."""
        self._positions: dict[str, int] = {}
        self._indexes: dict[str, int] = {}
        self._without_replies: set[str] = set()
        self._read()
        self.opened = set(self.unread_ids())
        """The others are folded to a line."""

    def catch_up(self) -> list[str]:
        """With the store. Returns the ids of the messages whose content has changed."""
        library, before = self._mail.library, {}
        changed = self._state.changes() if self._state else None
        if changed is None or len(changed) > _FEW:
            before = {one.id: one.condition for one, *_ in self.all}
            self._read()
        else:
            for one in filter(None, map(library.summary, self._positions.keys() & changed)):
                at = self._positions[one.id]
                before[one.id] = self.all[at].summary.condition
                self.all[at] = self.all[at]._replace(summary=one)
            self._arrange()
        return [
            id_
            for id_, condition in before.items()
            if id_ in self._positions
            and self.all[self._positions[id_]].summary.condition is not condition
        ]

    def _read(self) -> None:
        library, row = self._mail.library, self._row
        # Any message that is left leads to the thread, whose key changes when it joins another.
        ids = [row.id, *self._positions] if row else []
        found = next(filter(None, map(library.summary, ids)), None)
        if row and found and self._threaded:
            self._state = ThreadState(self._mail.session.store, found.thread)
            tree = library.tree(replace(found, folder=row.folder))
            folders = (
                library.folders() if any(one.summary.folder != row.folder for one in tree) else []
            )
            self.all = _nodes(tree, {one.id: one.name for one in folders if one.id != row.folder})
        else:
            self.all = [Node(found)] if found else []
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

    def summary(self, message_id: str) -> Summary | None:
        at = self._positions.get(message_id)
        return None if at is None else self.all[at].summary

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
