"""Telling the user of a new chat message."""

from collections.abc import Sequence

from textual.widget import Widget

from aionda_tui.chat.model import Conversation, Message
from aionda_tui.chat.service import Chat
from aionda_tui.ui.alerts import PREVIEW_CHARACTERS, Bell, codes_for
from aionda_tui.ui.notices import say

ALERT_SETTING = "chat.alert"
DEFAULT_ALERT = "bell"


def escape_codes(alert: str, message: Message) -> str:
    preview = f"{message.sender}: {message.shown_text[:PREVIEW_CHARACTERS]}"
    return codes_for(alert, "new chat message", preview)


class Announcer:
    def __init__(self, pane: Widget, chat: Chat) -> None:
        self._pane = pane
        self._chat = chat
        self._seen_up_to = chat.history.newest_position()
        self._bell = Bell(pane)

    def take_news(self) -> Message | None:
        """The last unread message that has come since the previous call, unless it is muted."""
        history = self._chat.history
        after, self._seen_up_to = self._seen_up_to, history.newest_position()
        return None if after == self._seen_up_to else history.newest_to_announce(after)

    def announce(self, message: Message, conversations: Sequence[Conversation]) -> None:
        setting = self._chat.session.store.setting(ALERT_SETTING, DEFAULT_ALERT)
        if self._bell.ring(escape_codes(setting, message)) and not self._pane.display:
            rooms = {one.id: f" in {one.label}" for one in conversations if one.owner}
            say(self._pane, f"Chat: {message.sender} wrote{rooms.get(message.conversation, '')}.")
