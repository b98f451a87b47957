"""The reader: a whole conversation, with what has been read folded to a line.

One message is current, and the keys act on it. It is always on the screen, and so is its sender.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from textual import events
from textual.geometry import Region
from textual.message import Message as UiMessage
from textual.strip import Strip

from aionda_tui.mail.compose.outbox import Pending
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.model import Summary
from aionda_tui.mime.message import Message
from aionda_tui.ui.commands.table import bind_commands
from aionda_tui.ui.mail.reader import moves
from aionda_tui.ui.mail.reader.body import Body
from aionda_tui.ui.mail.reader.conversation import Conversation
from aionda_tui.ui.mail.reader.layout import Layout
from aionda_tui.ui.mail.reader.opened import Opened
from aionda_tui.ui.mail.reader.page import Page
from aionda_tui.ui.mail.reader.sheet import Sheet
from aionda_tui.ui.mail.reader.viewport import Spot, starts
from aionda_tui.ui.notices import HintsChanged
from aionda_tui.ui.widgets.cells import Line
from aionda_tui.ui.widgets.lines import Scrolled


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
        self._row: Summary | None = None
        self._page = Page(Conversation(mailboxes.first, None, threaded=False), self._make_sheet)
        self._full_headers = False
        self._told: object = None
        self._rows: list[Line] = []
        self._line_count = 0

    # What is shown.

    @property
    def conversation(self) -> Conversation:
        return self._page.conversation

    @property
    def row(self) -> Summary | None:
        """The row of the list that this shows, under the subject of the current message."""
        current = self.current
        return replace(self._row, subject=current.subject) if self._row and current else self._row

    @property
    def current(self) -> Summary | None:
        return self._page.current

    @property
    def message(self) -> Message | None:
        """The current one, if it is unfolded and decrypted."""
        current = self.current
        content = self.opened.content(current.id) if current and self._page.is_unfolded else None
        return content.message if content and not content.is_decrypting else None

    @property
    def sought(self) -> re.Pattern[str] | None:
        return self._page.sought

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
        self._fitted().look()
        seen = map(self.conversation.summary, self._page.seen.take())
        return [one.id for one in seen if one and one.unread]

    def previews_on_show(self) -> list[str]:
        return self._page.previews()

    # Keeping up with the list and the store.

    def show(self, row: Summary | None, *, threaded: bool, at: str | None = None) -> None:
        """It opens on the message `at`, or else on the first unread, or else on the row's own."""
        mail = self._mailboxes[row.account] if row else self.opened.mail
        self.opened.begin(mail)
        conversation = Conversation(mail, row, threaded=threaded)
        self._row, self._page = row, Page(conversation, self._make_sheet)
        if row and conversation.all:
            wanted = map(conversation.summary, (at or "", *conversation.unread_ids()[:1], row.id))
            self._page.open(next(filter(None, wanted), conversation.all[-1].summary).id)
        self._told = self._state()  # Whoever asked for it knows.
        self.refresh()

    def reload(self) -> None:
        """Take in new flags and new messages without moving what is being read."""
        page, conversation, current = self._page, self.conversation, self.current
        for message_id in conversation.catch_up():
            self.opened.forget(message_id)
        if current and conversation.summary(current.id):
            page.go(Spot(conversation.reveal(current.id), page.at.line))
        else:
            page.go(Spot(max(0, min(page.at.message, len(conversation.shown) - 1)), 0))
        self._lay_out()

    def read_again(self) -> None:
        """After a change to how messages are opened, such as a new key."""
        self.opened.forget_all()
        self._lay_out()

    def _take_in_more(self) -> None:
        self._lay_out()
        self.post_message(HintsChanged())

    def _tell(self) -> None:
        self._page.look()
        told, self._told = self._told, self._state()
        if self._page.seen.fresh or told != self._told:
            self.post_message(self.Turned())

    def _state(self) -> object:
        page = self._page
        return page.current and page.current.id, page.is_unfolded, page.previews()

    # Drawing.

    def _make_sheet(self, page: Page) -> Sheet:
        palette, width = self.palette, page.size.width - 1
        layout = Layout(palette, width, self._full_headers)
        body = Body(palette, width, page.all_quotes, page.sought)
        return Sheet(page.conversation, self.opened, layout, body, self.unsent)

    def _fitted(self) -> Page:
        self._page.resize(self.size)
        return self._page

    def _lay_out(self) -> None:
        self._page.lay_out()
        self._take_rows()
        self.redraw()
        self._tell()

    def _take_rows(self) -> None:
        page = self._fitted()
        self._rows = page.rows()
        self.top, self._line_count = (page.top, page.lines_in_all) if self._rows else (0, 0)

    def render_lines(self, crop: Region) -> list[Strip]:
        """Not on the resize event, which comes after the first frame and would leave that blank."""
        self._take_rows()
        return super().render_lines(crop)

    def on_resize(self) -> None:
        self._fitted()
        self._tell()

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, lambda _: self._lay_out())

    @property
    def line_count(self) -> int:
        return self._line_count

    def line(self, index: int, width: int) -> Line:  # noqa: ARG002
        return self._rows[index - self.top] if index - self.top < len(self._rows) else []

    # Moving.

    def _move(self, where: Callable[[Page], Spot]) -> None:
        page = self._fitted()
        if page.spots:
            before = page.at.message, page.spots
            page.go(where(page))
            if before != (page.at.message, page.spots):
                self.refresh()
                if self.has_several:
                    self._tell()

    def step(self, lines: int) -> None:
        self._move(lambda page: moves.scrolled(page, lines))

    def move_by_line(self, direction: int) -> None:
        self._move(lambda page: moves.by_line(page, direction))

    def move_to_end(self, direction: int) -> None:
        self._move(lambda page: moves.to_end(page, direction))

    def read_on(self) -> None:
        """A page of this message. After its last, the next that is open or unread, or else the next."""
        page, conversation = self._fitted(), self.conversation
        if not page.is_unfolded:
            self.turn(0)
        elif page.spots and (below := moves.next_page_of_message(page)):
            self._move(lambda _: below)
        else:
            later = (node.summary for node in conversation.shown[page.at.message + 1 :])
            waiting = (
                n for n, one in enumerate(later, 1) if one.unread or one.id in conversation.opened
            )
            self.turn(next(waiting, 1))

    def turn_to(self, message_id: str) -> None:
        self._fitted().open(message_id)
        self.refresh()
        self._tell()

    def turn(self, messages: int) -> None:
        if 0 <= (index := self._page.at.message + messages) < len(self.conversation.shown):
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
        page = self._fitted()
        if event.y < len(page.spots):
            index = page.spots[event.y].message
            if page.is_open(index):
                self._move(lambda _: Spot(index, -starts(page.spots)[index]))
            else:
                self.turn(index - page.at.message)

    def shift(self, direction: int) -> None:
        """Sideways, for the lines of a patch that are wider than the screen."""
        page = self._fitted()
        page.shift = max(0, min(page.shift + direction * (page.size.width // 2), page.overhang))
        self.refresh()

    def seek(self, sought: re.Pattern[str] | None) -> None:
        self._page.sought, self._page.found = sought, None
        self._take_in_more()

    def next_match_here(self, direction: int, *, from_edge: bool = False) -> bool:
        """False if the current message has no more."""
        page = self._fitted()
        match = moves.next_match(page, direction, from_edge=from_edge) if page.spots else None
        if match and page.current:
            page.found = page.current.id, match
            spot, page.shift = moves.to_match(page, match)
            self._move(lambda _: spot)
            self.refresh()
        return match is not None

    # Folding, and other ways to show it.

    def toggle_folded(self) -> None:
        if self.current and self._page.is_unfolded:
            self.fold([self.current.id])
        else:
            self.turn(0)

    def fold(self, ids: list[str]) -> None:
        self._refold(lambda _: self.conversation.opened.difference_update(ids))

    def toggle_replies(self) -> None:
        self._refold(self.conversation.toggle_replies)

    def _refold(self, change: Callable[[str], None]) -> None:
        """`change` gets the id of the current message, which keeps its row."""
        page = self._fitted()
        if current := page.current:
            row = max(0, page.begin)
            change(current.id)
            page.go(Spot(self.conversation.reveal(current.id), -row))
            self._lay_out()

    def toggle_outline(self) -> None:
        """Fold every message, which leaves the tree. From there, open the unread ones again."""
        page, conversation = self._fitted(), self.conversation
        if conversation.opened:
            conversation.opened.clear()
            page.go(Spot(page.at.message, -(page.size.height // 3)))
            self._lay_out()
        else:
            conversation.opened.update(conversation.unread_ids())
            self.turn(0)

    def toggle_protected_part(self) -> None:
        if current := self.current:
            self.opened.part_only ^= {current.id}
            self.opened.forget(current.id)
            self.turn(0)

    def toggle_headers(self) -> None:
        self._full_headers = not self._full_headers
        self.turn(0)

    def toggle_html(self) -> bool:
        self.opened.prefers_html = not self.opened.prefers_html
        self.read_again()
        return self.opened.prefers_html

    def toggle_quotes(self) -> None:
        self._page.all_quotes = not self._page.all_quotes
        self._lay_out()

    def toggle_pictures(self) -> bool:
        shows = self.opened.toggle_pictures()
        self.read_again()
        return shows
