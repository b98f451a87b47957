"""The part of a conversation that is on the screen. The current message is always among it."""

import re
from collections.abc import Callable

from rich.style import Style
from textual.geometry import Size

from aionda_tui.mail.model import Condition, Summary
from aionda_tui.ui.mail.reader.conversation import Conversation
from aionda_tui.ui.mail.reader.diffs import Unwrapped, shifted
from aionda_tui.ui.mail.reader.finding import Match, marked
from aionda_tui.ui.mail.reader.seen import Seen
from aionda_tui.ui.mail.reader.sheet import Sheet
from aionda_tui.ui.mail.reader.viewport import Spot, starts, window
from aionda_tui.ui.widgets.cells import Line, width_of

_CONTEXT = 2
"""How many folded lines are shown above a message that is opened."""
_FOUND = Style(reverse=True)


class Page:
    def __init__(self, conversation: Conversation, make_sheet: Callable[["Page"], Sheet]) -> None:
        self.conversation = conversation
        self._make_sheet = make_sheet
        self._sheet: Sheet | None = None
        self._spots: list[Spot] | None = None
        self.at = Spot(0, 0)
        """The current message, and which of its lines is at the top. Negative if it begins lower."""
        self.size = Size(0, 0)
        self.top = self.lines_in_all = 0
        """Estimates, for the scroll mark."""
        self.shift = 0
        """How many cells of a patch's lines are out of sight at the left."""
        self.all_quotes = False
        self.sought: re.Pattern[str] | None = None
        self.found: tuple[str, Match] | None = None
        """The match that was turned to last, and its message."""
        self.seen = Seen()

    @property
    def current(self) -> Summary | None:
        shown = self.conversation.shown
        return shown[self.at.message].summary if shown else None

    @property
    def is_unfolded(self) -> bool:
        return self.current is not None and self.is_open(self.at.message)

    def is_open(self, index: int) -> bool:
        return self.conversation.shown[index].summary.id in self.conversation.opened

    def resize(self, size: Size) -> None:
        if size != self.size:
            self.size = size
            self.lay_out()

    def lay_out(self) -> None:
        """When next needed."""
        self._sheet = self._spots = None

    def go(self, to: Spot) -> None:
        self.at, self._spots = to, None

    def open(self, message_id: str) -> None:
        self.conversation.opened.add(message_id)
        index = self.conversation.reveal(message_id)
        above = [self.is_open(at) for at in range(index - 1, max(-1, index - 1 - _CONTEXT), -1)]
        self.at, self.shift = Spot(index, -[*above, True].index(True)), 0
        self.lay_out()

    @property
    def sheet(self) -> Sheet:
        self._sheet = self._sheet or self._make_sheet(self)
        self._sheet.current = self.at.message
        return self._sheet

    @property
    def spots(self) -> list[Spot]:
        """One for each row. There are none while the reader is hidden."""
        if self._spots is None:
            self._spots = self.window(self.at) if self.size.area and self.current else []
            if self._spots and self.at.message not in starts(self._spots):  # It has become shorter.
                self.at = Spot(self.at.message, 0)
                self._spots = self.window(self.at)
            if self._spots:
                heights, first = self.sheet.heights, self._spots[0]
                self.top, self.lines_in_all = (
                    sum(heights[: first.message]) + first.line,
                    sum(heights),
                )
        return self._spots

    def window(self, top: Spot) -> list[Spot]:
        return window(top, self.size.height, len(self.conversation.shown), self.sheet.measure)

    @property
    def begin(self) -> int:
        """The row of the current message's first line."""
        return starts(self.spots).get(self.at.message, 0)

    def rows(self) -> list[Line]:
        if not (spots := self.spots):
            return []
        sheet, width, shown = self.sheet, self.size.width - 1, self.conversation.shown
        palette, rows = sheet.layout.palette, list[Line]()
        for index, begin in starts(spots).items():
            block, first = sheet.block(index), max(0, -begin)
            lines = block.lines[first : len(spots) - begin]
            for match in block.matches:
                is_chosen = self.found == (shown[index].summary.id, match)
                mark = palette.chip if is_chosen else palette.warning + _FOUND
                for at in range(
                    max(first, match.line), min(first + len(lines), match.last_line + 1)
                ):
                    lines[at - first] = marked(lines[at - first], at, match, mark)
            rows += lines
        if spots[0].line and spots[0].message == self.at.message and len(self.conversation.all) > 1:
            rows[0] = sheet.pinned(self.at.message)
        return [
            shifted(row, self.shift, width, palette) if isinstance(row, Unwrapped) else row
            for row in rows
        ]

    @property
    def overhang(self) -> int:
        """By how many cells the widest line on the screen is too wide."""
        lines = (self.sheet.block(index).lines[number] for index, number in self.spots)
        widths = (width_of(line) for line in lines if isinstance(line, Unwrapped))
        return max(0, max(widths, default=0) - self.size.width + 1)

    def look(self) -> None:
        """Note which unread messages the user can see."""
        if self.current and self.current.unread and self.is_unfolded:
            self.seen.add(self.current.id)
        for index, begin in starts(self.spots).items():
            summary = self.conversation.shown[index].summary
            if summary.unread and self.is_open(index):
                end = self.sheet.block(index).text_end
                ends = bool(end) and begin + end < len(self.spots)
                self.seen.note(summary.id, begins=begin >= 0, ends=ends)

    def previews(self) -> list[str]:
        """The open messages on it that are yet to be downloaded."""
        indexes = dict.fromkeys([self.at.message, *starts(self.spots)] if self.current else [])
        shown = (self.conversation.shown[at].summary for at in indexes if self.is_open(at))
        return [one.id for one in shown if one.condition is Condition.PREVIEW]
