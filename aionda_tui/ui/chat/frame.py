"""The chat pane's widgets, and keeping them in step with the store."""

import asyncio
import time
from collections.abc import Callable
from typing import TypeVar

from rich.segment import Segment
from rich.style import Style
from textual.app import ComposeResult

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError
from aionda_tui.base.text import clean_line, counted
from aionda_tui.chat.model import Conversation, Message, Trust
from aionda_tui.chat.service import Chat
from aionda_tui.ui.chat import alerts
from aionda_tui.ui.chat.conversation_list import ConversationList, unread_label
from aionda_tui.ui.chat.entry import Entry
from aionda_tui.ui.chat.timeline import Timeline
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.engine.frames import Across, Column
from aionda_tui.ui.notices import HintsChanged, reporting
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, spread
from aionda_tui.ui.widgets.dialogs import plain
from aionda_tui.ui.widgets.lines import Bar
from aionda_tui.ui.work import in_thread
from aionda_tui.ui.workspace import Workspace

T = TypeVar("T")
_ALERT_INTERVAL = 2.0
_HOLD_KEYS = 2.0
_TWO_COLUMNS = 60
_NO_CONVERSATIONS = (
    f"No conversations yet. Press {key_of('chat.pick')} to write to someone on this server,"
    f" or {key_of('chat.new_room')} to make a room. "
    "Messages are encrypted from device to device, so this one holds only what came after it joined."
)
_NO_MESSAGES = "Nothing here yet. Only the devices of the people in this conversation can read it."


class ChatFrame(Pane):
    DEFAULT_CSS = """
    ChatFrame { height: 1fr; layout: horizontal; }
    ChatFrame > #side { width: 24%; min-width: 20; max-width: 30; background: $surface; }
    ChatFrame > #side:ansi { border-right: solid $border-blurred; }
    ChatFrame.-one-column > #side { width: 0; min-width: 0; border-right: none; }
    ChatFrame > #main { width: 1fr; }
    ChatFrame .heading { background: $surface; }
    ChatFrame #writing { height: auto; background: $surface; }
    ChatFrame #writing > Static { width: 3; padding-left: 1; color: $text-muted; }
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.pane = self
        self.chat = Chat(self.session)
        self.live = workspace.runner.chat(self.chat)
        self.current: Conversation | None = None
        self.quoting: Message | None = None
        self.editing: Message | None = None
        self.list = ConversationList()
        self.timeline = Timeline(self.chat.history, self.chat.me)
        self.entry = Entry()
        self._bars = (Bar(self._heading).add_class("heading"), Bar(self._footing))
        self._announced = self.chat.history.newest_position()
        self._next_alert = 0.0
        self._version = -1

    def compose(self) -> ComposeResult:
        heading, footing = self._bars
        with Column(id="side"):
            yield Bar(
                lambda palette, _: [Segment(" Chat", palette.accent + Style(bold=True))]
            ).add_class("heading")
            yield self.list
        with Column(id="main"):
            yield heading
            yield self.timeline
            yield footing
            with Across(id="writing"):
                yield plain("›")
                yield self.entry

    def on_resize(self) -> None:
        self.fit_columns()

    def fit_columns(self) -> None:
        """In a narrow terminal, the list gives way to the conversation that is open."""
        is_inside = self.screen.focused in (self.entry, self.timeline)
        self.set_class(is_inside and self.size.width < _TWO_COLUMNS, "-one-column")

    @property
    def is_member(self) -> bool:
        return self.current is not None and self.chat.me in self.current.members

    @property
    def is_attended(self) -> bool:
        """The newest message is before the user's eyes."""
        is_inside = self.screen.focused in (self.entry, self.timeline) and self.screen.is_current
        return self.pane.display and is_inside and self.timeline.follows and self.app.app_focus

    def catch_up(self) -> None:
        """Show what the background or another process has done."""
        with reporting(self):
            if (version := self.chat.session.store.outside_version()) != self._version:
                self._version = version
                self.reload()
            else:
                self._show_state()

    def changed(self) -> None:
        """After a change made here."""
        if self.live:
            self.live.poke()
        self.reload()

    def reload(self) -> None:
        history, shown = self.chat.history, self.current.id if self.current else ""
        conversations = history.conversations()
        self.current = next((one for one in conversations if one.id == shown), None)
        if self.current is None and conversations:
            self.current = conversations[0]
            self.entry.fill(self.current.draft)
        self.timeline.placeholder = _NO_MESSAGES if self.current else _NO_CONVERSATIONS
        self.timeline.show(self.current)
        self._announce(conversations)
        self._show_state(conversations)
        if self.current and self.current.unread:
            self.call_after_refresh(self.mark_read)  # A commit must not hold the paint up.

    def mark_read(self) -> None:
        if self.current and self.current.unread and self.is_attended:
            with reporting(self):
                self.chat.history.mark_read(self.current.id, self.timeline.newest)
                self.changed()

    def _show_state(self, conversations: list[Conversation] | None = None) -> None:
        self.list.show(
            list(self.list.conversations) if conversations is None else conversations,
            self.current.id if self.current else "",
            self.live.online if self.live else frozenset(),
            self.list.trust if conversations is None else self.chat.people.trust(),
        )
        unread = sum(one.unread for one in self.list.conversations if not one.is_muted)
        badge = f" ({unread_label(unread)})" if unread else ""
        if badge != self.pane.badge or conversations is not None:
            self.pane.badge = badge
            self.post_message(HintsChanged())
        label = f"Message {self.current.label}" if self.current and self.is_member else ""
        self.entry.placeholder = label
        self.entry.can_focus = self.timeline.can_focus = self.current is not None
        self.redraw_bars()

    def redraw_bars(self) -> None:
        for bar in self._bars:
            bar.redraw()

    def _announce(self, conversations: list[Conversation]) -> None:
        after, self._announced = self._announced, self.chat.history.newest_position()
        message = after != self._announced and self.chat.history.newest_to_announce(after)
        if not message:
            return
        if self.live:
            self.live.stopped_typing(message.conversation, message.sender)
        is_shown = self.current is not None and self.current.id == message.conversation
        if (is_shown and self.is_attended) or time.monotonic() < self._next_alert:
            return
        self._next_alert = time.monotonic() + _ALERT_INTERVAL
        setting = self.chat.session.store.setting(alerts.ALERT_SETTING, alerts.DEFAULT_ALERT)
        alerts.alert(self.app, setting, message)
        if not self.pane.display and setting != "off":
            rooms = {one.id: f" in {one.label}" for one in conversations if one.owner}
            self.pane.say(f"Chat: {message.sender} wrote{rooms.get(message.conversation, '')}.")

    def _heading(self, palette: Palette, width: int) -> Line:
        one, trust = self.current, self.list.trust
        if one is None:
            return []
        others = [user for user in one.members if user != self.chat.me]
        online = [user for user in others if user in self.list.online]
        if one.owner:
            about = f"{counted(len(one.members), 'member')}, {counted(len(online), 'other')} online"
        else:
            about = "online" if online else "away" if others else "notes to yourself"
        trusts = {trust.get(user) for user in others}
        mark = Segment("")
        if Trust.CHANGED in trusts:
            mark = Segment(" ! key changed ", palette.error)
        elif trusts == {Trust.VERIFIED}:
            mark = Segment(" ✓ verified ", palette.good)
        elif others:
            mark = Segment(" not verified ", palette.muted)
        left = [Segment(f" {one.label}", palette.strong), Segment(f"  {about}", palette.muted)]
        return spread(left, [mark], width)

    def _footing(self, palette: Palette, width: int) -> Line:
        """The one line between the messages and the field."""
        one = self.current
        if one is None:
            return []
        changed = [user for user in one.members if self.list.trust.get(user) is Trust.CHANGED]
        typists = self.live.typists(one) if self.live else []
        text, ink = "", palette.muted
        if not self.is_member:
            text = "You are no longer in this room."
        elif changed:
            text, ink = (
                f"! Sending is stopped. Esc, v: check {changed[0]}'s new key.",
                palette.error,
            )
        elif self.editing:
            text, ink = "Editing your message. Esc cancels.", palette.accent
        elif self.quoting:
            text, ink = f"│ {self.quoting.sender}: {clean_line(self.quoting.text)}", palette.quote
        elif typists:
            text = f"{', '.join(typists)} {'is' if len(typists) == 1 else 'are'} typing…"
        right: Line = []
        if (over := len(self.entry.text.encode(errors="replace")) - limits.CHAT_TEXT_BYTES) > 0:
            right = [Segment(f" {counted(over, 'byte')} too long ", palette.error)]
        elif self.timeline.below:
            right = [Segment(f" ↓ {self.timeline.below:,} more ", palette.accent)]
        return spread([Segment(f" {text}", ink)], right, width)

    def open(self, conversation: str) -> None:
        if self.current is None or conversation != self.current.id:
            self.save_draft()
            self.quoting = self.editing = None
            self.current = self.chat.conversation(conversation)
            self.entry.fill(self.current.draft)
        self.reload()

    def write_in(self, conversation: str) -> None:
        self.open(conversation)
        if self.pane.display:
            self.screen.set_focus(self.entry)

    def save_draft(self) -> None:
        if self.current and not self.editing:
            text = self.entry.text.encode(errors="replace").decode()
            self.chat.history.save_draft(self.current.id, text)

    def off_thread(
        self,
        work: Callable[[], T],
        then: Callable[[T], object],
        otherwise: Callable[[], object] = lambda: None,
    ) -> None:
        """For the few things that ask the server. Keys typed meanwhile wait a while for it."""

        async def run() -> None:
            with reporting(self):
                try:
                    result = await in_thread(work)
                except AiondaError:
                    otherwise()
                    raise
                then(result)

        worker = asyncio.ensure_future(run())
        self.run_worker(worker, "chat")
        self.call_later(asyncio.wait, [worker], timeout=_HOLD_KEYS)
