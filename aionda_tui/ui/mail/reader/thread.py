"""The reader: a whole conversation, with what has been read folded to a line.

One message is current, and the keys act on it. It is always on the screen, and so is its sender.
"""

import re
from collections.abc import Mapping
from dataclasses import replace

from rich.style import Style
from textual import events
from textual.geometry import Region
from textual.message import Message as UiMessage
from textual.strip import Strip

from aionda_tui.mail.compose.outbox import Pending
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.model import Condition, Summary
from aionda_tui.mime.message import Message
from aionda_tui.ui.commands.table import bind_commands
from aionda_tui.ui.mail.reader.body import Body
from aionda_tui.ui.mail.reader.conversation import Conversation
from aionda_tui.ui.mail.reader.diffs import Unwrapped, shifted
from aionda_tui.ui.mail.reader.finding import Match, marked
from aionda_tui.ui.mail.reader.layout import Layout
from aionda_tui.ui.mail.reader.opened import Opened
from aionda_tui.ui.mail.reader.seen import Seen
from aionda_tui.ui.mail.reader.sheet import Sheet
from aionda_tui.ui.mail.reader.viewport import Spot, being_read, starts, window
from aionda_tui.ui.notices import HintsChanged
from aionda_tui.ui.widgets.cells import Line, width_of
from aionda_tui.ui.widgets.lines import Scrolled

_CONTEXT = 2
"""How many folded lines are shown above a message that the reader turns to."""
_FOUND = Style(reverse=True)


class Reader(Scrolled):
    SCOPE = "reader"

    class Turned(UiMessage):
        """Another message is current, or has been seen."""

    def __init__(self, mailboxes: Mailboxes) -> None:
        super().__init__()
        bind_commands(self, self.SCOPE)
        self._mailboxes = mailboxes
        self.unsent: Mapping[str, Pending] = {}
        self.opened = Opened(self, mailboxes.first, self._take_in_more)
        self._full_headers = False
        self._begin(None, threaded=False)

    def _begin(self, row: Summary | None, *, threaded: bool) -> None:
        self._row = row
        self.opened.begin(self._mailboxes[row.account] if row else self.opened.mail)
        self.conversation = Conversation(self.opened.mail, row, threaded=threaded)
        self._at = Spot(0, 0)
        """The current message, and which of its lines is at the top. Negative if it begins lower."""
        self._sheet: Sheet | None = None
        self._spots: list[Spot] | None = None
        self._height = self._lines_in_all = self._shift = 0
        self._seen = Seen()
        self._told: object = None
        self._all_quotes = False
        self.sought: re.Pattern[str] | None = None
        self.found: tuple[str, Match] | None = None
        """The match that was turned to last, and its message."""

    # What is shown.

    @property
    def row(self) -> Summary | None:
        """The row of the list that this shows, under the subject of the current message."""
        current = self.current
        return replace(self._row, subject=current.subject) if self._row and current else self._row

    @property
    def current(self) -> Summary | None:
        shown = self.conversation.shown
        return shown[self._at.message].summary if shown else None

    @property
    def message(self) -> Message | None:
        """The current one, if it is unfolded and decrypted."""
        current = self.current
        content = self.opened.content(current.id) if current and self.is_unfolded else None
        return content.message if content and not content.is_decrypting else None

    @property
    def is_unfolded(self) -> bool:
        return self.current is not None and self._is_open(self._at.message)

    def _is_open(self, index: int) -> bool:
        return self.conversation.shown[index].summary.id in self.conversation.opened

    def shows_part_only(self, message_id: str) -> bool:
        """Whether only its protected part is shown."""
        return message_id in self.opened.part_only

    @property
    def has_several(self) -> bool:
        return len(self.conversation.all) > 1

    @property
    def place(self) -> str:
        if not (self.has_several and self.current):
            return ""
        before = self.conversation.position_of(self.current.id) or 0
        return f"{before + 1:,} of {len(self.conversation.all):,}"

    def take_seen(self) -> list[str]:
        """The unread messages that have been seen since the last call."""
        self._look()
        positions = map(self.conversation.position_of, self._seen.take())
        seen = (self.conversation.all[at].summary for at in positions if at is not None)
        return [one.id for one in seen if one.unread]

    def previews_on_show(self) -> list[str]:
        indexes = dict.fromkeys([self._at.message, *starts(self._window())] if self.current else [])
        shown = (self.conversation.shown[at].summary for at in indexes if self._is_open(at))
        return [one.id for one in shown if one.condition is Condition.PREVIEW]

    # Keeping up with the list and the store.

    def show(self, row: Summary | None, *, threaded: bool, at: str | None = None) -> None:
        """It opens on the message `at`, or else on the first unread, or else on the row's own."""
        self._begin(row, threaded=threaded)
        conversation = self.conversation
        if row and conversation.all:
            wanted = (at or "", *conversation.unread_ids()[:1], row.id)
            known = (one for one in wanted if conversation.position_of(one) is not None)
            self._open(next(known, conversation.all[-1].summary.id))
        self.refresh()

    def reload(self) -> None:
        """Take in new flags and new messages without moving what is being read."""
        conversation, current = self.conversation, self.current
        for message_id in conversation.catch_up():
            self.opened.forget(message_id)
        if current and conversation.position_of(current.id) is not None:
            self._at = Spot(conversation.reveal(current.id), self._at.line)
        else:
            self._at = Spot(max(0, min(self._at.message, len(conversation.shown) - 1)), 0)
        self._lay_out()

    def read_again(self) -> None:
        """After a change to how messages are opened, such as a new key."""
        self.opened.forget_all()
        self._lay_out()

    def _take_in_more(self) -> None:
        self._lay_out()
        self.post_message(HintsChanged())

    # Drawing.

    @property
    def sheet(self) -> Sheet:
        if self._sheet is None:
            palette, width = self.palette, (self.size.width or self.app.size.width) - 1
            layout = Layout(palette, width, self._full_headers)
            body = Body(palette, width, self._all_quotes, self.sought)
            self._sheet = Sheet(self.conversation, self.opened, layout, body, self.unsent)
        self._sheet.current = self._at.message
        return self._sheet

    def _window(self) -> list[Spot]:
        """Empty while the reader is hidden."""
        width, height = self.size
        if self._sheet and self._sheet.layout.width != width - 1:
            self._sheet = None
        if self._spots is None or self._sheet is None or self._height != height:
            if not (width and height and self.current):
                return []
            sheet, self._height = self.sheet, height
            self._spots = window(self._at, height, len(sheet.heights), sheet.measure)
            if self._at.message not in starts(self._spots):  # It has become shorter.
                self._at = Spot(self._at.message, 0)
                self._spots = window(self._at, height, len(sheet.heights), sheet.measure)
            first = self._spots[0]
            self.top = sum(sheet.heights[: first.message]) + first.line
            self._lines_in_all = sum(sheet.heights)
        return self._spots

    def _lay_out(self) -> None:
        self._sheet = None
        self._window()
        self.redraw()
        self._tell()

    def render_lines(self, crop: Region) -> list[Strip]:
        """Not on the resize event, which comes after the first frame and would leave that blank."""
        self._window()
        return super().render_lines(crop)

    def on_resize(self) -> None:
        self._tell()

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, lambda _: self._lay_out())

    @property
    def line_count(self) -> int:
        return self._lines_in_all if self._spots and self.current else 0

    def line(self, index: int, width: int) -> Line:
        spots, sheet, y = self._spots or [], self.sheet, index - self.top
        if y >= len(spots):
            return []
        at, number = spots[y]
        if y == 0 and number and at == self._at.message and self.has_several:
            return sheet.layout.pinned(self.conversation.shown[at])
        block = sheet.block(at)
        line = block.lines[number]
        for match in block.matches:
            if match.line <= number <= match.last_line:
                is_chosen = self.found == (self.conversation.shown[at].summary.id, match)
                mark = self.palette.chip if is_chosen else self.palette.warning + _FOUND
                line = marked(line, number, match, mark)
        if isinstance(line, Unwrapped):
            return shifted(line, self._shift, width, self.palette)
        return line

    def _look(self) -> None:
        spots, shown = self._window(), self.conversation.shown
        if self.current and self.is_unfolded:
            self._seen.add(self.current.id)
        for index, begin in starts(spots).items():
            if self._is_open(index):
                end = self.sheet.block(index).text_end
                ends = bool(end) and begin + end < len(spots)
                self._seen.note(shown[index].summary.id, begins=begin >= 0, ends=ends)

    def _tell(self) -> None:
        self._look()
        state = self.current and self.current.id, self.is_unfolded, self.previews_on_show()
        if self._seen.fresh or state != self._told:
            self.post_message(self.Turned())
        self._told = state

    # Moving.

    def _go(self, to: Spot) -> None:
        before, self._at, self._spots = (self._at.message, self._spots), to, None
        if before != (to.message, self._window()):
            self.refresh()
        self._tell()

    def _select(self, index: int) -> None:
        """Make it current, and scroll no more than it takes to see it."""
        spots = self._window()
        begin = starts(spots).get(index)
        if index < self._at.message:
            self._go(Spot(index, self.sheet.measure(index) - 1 if begin is None else -begin))
        else:
            lowest = len(spots) // 3 if self._is_open(index) else len(spots) - 1
            self._go(Spot(index, -min(lowest, lowest if begin is None else begin)))

    def step(self, lines: int) -> None:
        if not (before := self._window()):
            return
        sheet, direction = self.sheet, 1 if lines > 0 else -1
        top = Spot(before[0].message, before[0].line + lines)
        spots = window(top, self._height, len(sheet.heights), sheet.measure)
        if spots != before:
            index = being_read(spots, self._at.message, direction, sheet.measure, self._is_open)
            self._go(Spot(index, -starts(spots)[index]))
        elif (index := self._at.message + direction) in starts(spots):
            self._go(Spot(index, -starts(spots)[index]))

    def move_by_line(self, direction: int) -> None:
        """Over folded messages it moves as in a list."""
        index = self._at.message + direction
        if self.is_unfolded or not self._window():
            self.step(direction)
        elif 0 <= index < len(self.conversation.shown):
            self._select(index)

    def move_to_end(self, direction: int) -> None:
        if self._window():
            last = len(self.conversation.shown) - 1
            self._go(Spot(last, self.sheet.measure(last) - 1) if direction > 0 else Spot(0, 0))

    def read_on(self) -> None:
        """A page of this message, and after its last the next unread, or else the next."""
        if not ((spots := self._window()) and (current := self.current)):
            return
        index, begin = self._at.message, starts(spots)[self._at.message]
        left = begin + self.sheet.measure(index) - len(spots)
        if not self.is_unfolded:
            self.turn_to(current.id)
        elif left > 1:  # Its last line is blank.
            self._go(Spot(index, min(left, max(1, len(spots) - 2)) - begin))
        else:
            later = (node.summary for node in self.conversation.shown[index + 1 :])
            waiting = (one for one in later if one.unread or one.id in self.conversation.opened)
            if following := next(waiting, None):
                self.turn_to(following.id)
            else:
                self.turn(1)

    def _open(self, message_id: str) -> None:
        self.conversation.opened.add(message_id)
        index = self.conversation.reveal(message_id)
        above = [self._is_open(at) for at in range(index - 1, max(-1, index - 1 - _CONTEXT), -1)]
        self._at, self._sheet, self._shift = Spot(index, -[*above, True].index(True)), None, 0

    def turn_to(self, message_id: str) -> None:
        self._open(message_id)
        self.refresh()
        self._tell()

    def turn(self, direction: int) -> None:
        if 0 <= (index := self._at.message + direction) < len(self.conversation.shown):
            self.turn_to(self.conversation.shown[index].summary.id)

    def turn_to_unread(self) -> bool:
        """False if no other message of the conversation is unread."""
        others = self.conversation.after(self.current.id) if self.current else []
        if unread := next((one for one in others if one.unread), None):
            self.turn_to(unread.id)
        return unread is not None

    def turn_from_filed(self) -> bool:
        """If the current message has changed folders, to the next that is still in the row's."""
        current, row = self.current, self._row
        now = self.opened.mail.library.summary(current.id) if current else None
        if not (current and row and now) or now.folder == current.folder:
            return False
        others = self.conversation.after(current.id)
        self.reload()
        staying = {one.id for one, *_ in self.conversation.all if one.folder == row.folder}
        if following := next((one for one in others if one.id in staying), None):
            self.conversation.opened.discard(current.id)
            self.turn_to(following.id)
        return following is not None

    def on_click(self, event: events.Click) -> None:
        if event.y < len(spots := self._window()):
            index = spots[event.y].message
            if self._is_open(index):
                self._go(Spot(index, -starts(spots)[index]))
            else:
                self.turn_to(self.conversation.shown[index].summary.id)

    def shift(self, direction: int) -> None:
        """Sideways, for the lines of a patch that are wider than the screen."""
        wanted = self._shift + direction * (self.size.width // 2)
        self._shift = max(0, min(wanted, self.overhang))
        self.refresh()

    @property
    def overhang(self) -> int:
        """By how many cells the widest line on the screen is too wide."""
        lines = (self.sheet.block(at).lines[number] for at, number in self._window())
        widths = (width_of(line) for line in lines if isinstance(line, Unwrapped))
        return max(0, max(widths, default=0) - self.size.width + 1)

    # Finding.

    def seek(self, sought: re.Pattern[str] | None) -> None:
        self.sought, self.found = sought, None
        self._take_in_more()

    def next_match_here(self, direction: int, *, from_edge: bool = False) -> bool:
        """In the current message: after the last match if that is in sight, else from the screen."""
        if not (self.current and (spots := self._window())):
            return False
        index, begin = self._at.message, starts(spots)[self._at.message]
        since = Match(-begin, -1, 0, 0) if direction > 0 else Match(len(spots) - begin, -1, 0, 0)
        if self.found and self.found[0] == self.current.id and (index, self.found[1].line) in spots:
            since = self.found[1]
        for match in self.sheet.block(index).matches[::direction]:
            if from_edge or (match > since if direction > 0 else match < since):
                self._show_match(self.current.id, match, begin)
                return True
        return False

    def _show_match(self, message_id: str, match: Match, begin: int) -> None:
        self.found, index = (message_id, match), self._at.message
        line = self.sheet.block(index).lines[match.line]
        width, cut = self.size.width, width_of(line) - self.size.width + 1
        is_aside = isinstance(line, Unwrapped) and match.end >= width - 1
        self._shift = max(0, min(cut, match.start - width // 2)) if is_aside else 0
        in_sight = 0 < begin + match.line <= begin + match.last_line < self._height
        self._go(Spot(index, -begin if in_sight else max(0, match.line - self._height // 3)))
        self.refresh()

    # Folding, and other ways to show it.

    def toggle_folded(self) -> None:
        if current := self.current:
            if self.is_unfolded:
                self.fold([current.id])
            else:
                self.turn_to(current.id)

    def fold(self, ids: list[str]) -> None:
        if current := self.current:
            self.conversation.opened.difference_update(ids)
            self._refold(current.id)

    def toggle_outline(self) -> None:
        """Fold every message, which leaves the tree. From there, open the unread ones again."""
        if current := self.current:
            conversation = self.conversation
            if conversation.opened:
                conversation.opened.clear()
                self._at = Spot(self._at.message, -(self._height // 3))
                self._lay_out()
            else:
                conversation.opened.update(conversation.unread_ids())
                self.turn_to(current.id)

    def toggle_replies(self) -> None:
        if current := self.current:
            self.conversation.toggle_replies(current.id)
            self._refold(current.id)

    def _refold(self, message_id: str) -> None:
        begin = starts(self._window()).get(self._at.message, 0)
        self._at = Spot(self.conversation.reveal(message_id), -max(0, begin))
        self._lay_out()

    def toggle_protected_part(self) -> None:
        if current := self.current:
            self.opened.part_only ^= {current.id}
            self.opened.forget(current.id)
            self.turn_to(current.id)

    def toggle_headers(self) -> None:
        self._full_headers = not self._full_headers
        if current := self.current:
            self.turn_to(current.id)

    def toggle_html(self) -> bool:
        self.opened.prefers_html = not self.opened.prefers_html
        self.read_again()
        return self.opened.prefers_html

    def toggle_quotes(self) -> None:
        self._all_quotes = not self._all_quotes
        self._lay_out()

    def toggle_pictures(self) -> bool:
        shows = self.opened.toggle_pictures()
        self.read_again()
        return shows
