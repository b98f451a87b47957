"""Which conversation is open, and keeping the widgets in step with the store."""

from aionda_tui.base.errors import InputError
from aionda_tui.chat.model import Conversation
from aionda_tui.chat.service import Chat
from aionda_tui.sync.chat import ChatJob
from aionda_tui.ui.chat import bars
from aionda_tui.ui.chat.alerts import Announcer
from aionda_tui.ui.chat.columns import Columns
from aionda_tui.ui.chat.conversation_list import ConversationList, unread_label
from aionda_tui.ui.chat.draft import Draft
from aionda_tui.ui.chat.entry import Entry
from aionda_tui.ui.chat.timeline import Timeline
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.notices import HintsChanged, reporting
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, spread

_NO_MESSAGES = "Nothing here yet. Only the devices of the people in this conversation can read it."


def _no_conversations() -> str:
    return (
        f"No conversations yet. Press {key_of('chat.pick')} to write to someone on this server,"
        f" or {key_of('chat.new_room')} to make a room. Messages are encrypted from device to"
        " device, so this one holds only what came after it joined."
    )


class ChatView:
    def __init__(self, pane: Pane, chat: Chat, sync: ChatJob) -> None:
        self._pane = pane
        self._chat = chat
        self._sync = sync
        self.list = ConversationList()
        self.timeline = Timeline(chat.history, chat.me)
        self.entry = Entry()
        self.draft = Draft(pane, chat, self.entry)
        self.columns = Columns(
            pane, self.list, self.timeline, self.entry, heading=self._heading, footing=self._footing
        )
        self._announcer = Announcer(pane, chat)
        self._current: Conversation | None = None
        self._is_stale = True

    # What is shown.

    @property
    def current(self) -> Conversation | None:
        return self._current

    def require_current(self) -> Conversation:
        if self._current is None:
            raise InputError("There is no conversation yet.")
        return self._current

    @property
    def is_member(self) -> bool:
        return self._current is not None and self._chat.me in self._current.members

    @property
    def _current_id(self) -> str:
        return self._current.id if self._current else ""

    @property
    def _is_attended(self) -> bool:
        """The newest message is before the user's eyes."""
        pane = self._pane
        is_in_front = pane.display and pane.screen.is_current and pane.app.app_focus
        return is_in_front and self.columns.focus_is_in_conversation and self.timeline.follows

    def _heading(self, palette: Palette, width: int) -> Line:
        if (one := self._current) is None:
            return []
        left = bars.title(one, self._chat.me, self.list.online, palette)
        return spread(left, bars.trust_mark(one, self._chat.me, self.list.trust, palette), width)

    def _footing(self, palette: Palette, width: int) -> Line:
        if (one := self._current) is None:
            return []
        obstacle = bars.obstacle(one, self._chat.me, self.list.trust, palette)
        left = obstacle or bars.activity(self.draft, self._sync.typists(one), palette)
        right = bars.overflow(self.draft.bytes_over_limit, self.timeline.below, palette)
        return spread(left, right, width)

    # Following the store.

    def mark_stale(self) -> None:
        """Another thread or process has changed the store. The next `update` shows it."""
        self._is_stale = True

    def update(self) -> None:
        """Who is online and who is typing can change while the store does not."""
        if self._is_stale:
            self.reload()
        else:
            self.list.show_online(self._sync.online)
            self.columns.redraw_bars()

    def changed(self) -> None:
        """After a change made here."""
        self._sync.poke()
        self.reload()

    def reload(self) -> None:
        self._is_stale = False
        conversations, shown = self._chat.history.conversations(), self._current_id
        current = next((one for one in conversations if one.id == shown), None)
        if current is None and conversations:
            self.draft.switch_to(current := conversations[0])
        self._current = current
        self.timeline.placeholder = _NO_MESSAGES if current else _no_conversations()
        self.timeline.show(current)
        if message := self._announcer.take_news():
            self._sync.stopped_typing(message.conversation, message.sender)
            if not (message.conversation == self._current_id and self._is_attended):
                self._announcer.announce(message, conversations)
        self.list.show(conversations, self._current_id, self._chat.people.trust())
        self.list.show_online(self._sync.online)
        self._relabel()
        if current and current.unread:
            self._pane.call_after_refresh(self.mark_read)  # A commit must not hold the paint up.

    def _relabel(self) -> None:
        current = self._current
        unread = sum(one.unread for one in self.list.conversations if not one.is_muted)
        self._pane.badge = f" ({unread_label(unread)})" if unread else ""
        self._pane.post_message(HintsChanged())
        self.entry.placeholder = f"Message {current.label}" if current and self.is_member else ""
        self.entry.can_focus = self.timeline.can_focus = current is not None
        self.columns.redraw_bars()

    def mark_read(self) -> None:
        if self._current and self._current.unread and self._is_attended:
            with reporting(self._pane):
                self._chat.history.mark_read(self._current.id, self.timeline.newest)
                self.changed()

    # Moving about.

    def open(self, conversation: str) -> None:
        if conversation != self._current_id:
            opened = self._chat.conversation(conversation)
            self.draft.switch_to(opened)
            self._current = opened
        self.reload()

    def write_in(self, conversation: str) -> None:
        self.open(conversation)
        if self._pane.display:
            self._pane.screen.set_focus(self.entry)

    def write_in_next_unread(self) -> None:
        if unread := [one for one in self.list.conversations if one.unread and not one.is_muted]:
            self.write_in(unread[0].id)
        else:
            self._pane.say("Nothing is unread.")

    def step_back(self) -> None:
        """From the messages to the field, out of a quotation or an edit, and then to the list."""
        if self.timeline.has_focus:
            self.timeline.follow()
            self._pane.screen.set_focus(self.entry)
        elif self.draft.quoting or self.draft.editing:
            self.draft.end_quote_or_edit()
            self.columns.redraw_bars()
        else:
            self._pane.screen.set_focus(self.list)
