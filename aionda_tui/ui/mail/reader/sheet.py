"""A conversation as lines. A message is laid out only when it comes to the screen."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from aionda_tui.mail.compose.outbox import Pending
from aionda_tui.mail.model import Condition
from aionda_tui.ui.mail.reader.band import notes_on
from aionda_tui.ui.mail.reader.body import Body
from aionda_tui.ui.mail.reader.conversation import Conversation, Node
from aionda_tui.ui.mail.reader.finding import Match, matches_in
from aionda_tui.ui.mail.reader.layout import Layout
from aionda_tui.ui.mail.reader.note import Note
from aionda_tui.ui.mail.reader.opened import Content, Opened
from aionda_tui.ui.widgets.cells import Line

_DECRYPTING = Note("… OpenPGP", "Decrypting…", "muted")
_KEPT = 200
_GUESSED_LINES = 25


class Block(NamedTuple):
    lines: list[Line]
    text_end: int = 0
    """The number of the text's last line, or 0 if the text is not there to be read."""
    matches: Sequence[Match] = ()


class Sheet:
    """Made anew when anything in it may have changed. The texts, which cost most, are kept apart."""

    def __init__(
        self,
        conversation: Conversation,
        opened: Opened,
        layout: Layout,
        body: Body,
        unsent: Mapping[str, Pending],
    ) -> None:
        self._conversation = conversation
        self._opened = opened
        self._unsent = unsent
        self.layout, self.body = layout, body
        self._blocks: dict[tuple[int, bool], Block] = {}
        self._pinned: dict[int, Line] = {}
        self._notes: dict[str, list[Note]] = {}
        self.heights = [
            _GUESSED_LINES if node.summary.id in conversation.opened else 1
            for node in conversation.shown
        ]
        """For the scroll mark. Those that have not been on the screen are guesses."""
        self.current = 0
        """Its band is drawn differently, in the same number of lines."""

    def measure(self, index: int) -> int:
        return len(self.block(index).lines)

    def block(self, index: int) -> Block:
        key = index, index == self.current
        if (block := self._blocks.get(key)) is None:
            if len(self._blocks) > _KEPT:
                self._blocks.clear()
            block = self._blocks[key] = self._lay_out(self._conversation.shown[index], key[1])
            self.heights[index] = len(block.lines)
        return block

    def pinned(self, index: int) -> Line:
        if index not in self._pinned:
            self._pinned[index] = self.layout.pinned(self._conversation.shown[index])
        return self._pinned[index]

    def _lay_out(self, node: Node, current: bool) -> Block:
        summary, layout = node.summary, self.layout
        replies = self._conversation.hidden_under(summary.id)
        hidden = [layout.hidden(replies)] if replies else []
        is_open = summary.id in self._conversation.opened
        if not is_open or (content := self._opened.content(summary.id)) is None:
            return Block([layout.folded(node, current=current), *hidden])
        band = layout.band(node, content.message, self._notes_on(node, content), current=current)
        lines = [*band, [], *content.lines(self.body)]
        is_whole = not content.is_decrypting and summary.condition is not Condition.PREVIEW
        return Block(
            [*lines, [], *hidden], (len(lines) - 1) * is_whole, _matches(lines, self.body.sought)
        )

    def _notes_on(self, node: Node, content: Content) -> list[Note]:
        summary, mail = node.summary, self._opened.mail
        if content.is_decrypting:
            return [_DECRYPTING]
        if summary.id not in self._notes:
            notes = self._notes[summary.id] = notes_on(mail, summary, content.message)
            if unsent := self._unsent.get(summary.id):
                notes.insert(0, Note("Outbox", unsent.status, "warning"))
        return self._notes[summary.id]


def _matches(lines: list[Line], sought: re.Pattern[str] | None) -> list[Match]:
    return matches_in(lines, sought) if sought else []
