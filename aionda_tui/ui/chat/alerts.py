"""Telling the user of a new message. Unless they ask for it, no word of it leaves the app."""

import time
from collections.abc import Sequence

from textual.widget import Widget

from aionda_tui.base.text import clean_line
from aionda_tui.chat.model import Conversation, Message
from aionda_tui.chat.service import Chat
from aionda_tui.ui.engine.app import write_to_terminal
from aionda_tui.ui.notices import say

ALERT_SETTING = "chat.alert"
DEFAULT_ALERT = "bell"
ALERTS = {
    "bell": "Ring the terminal's bell",
    "notify": "Bell and terminal notification, without name or text",
    "preview": "Bell and terminal notification, with the message",
    "off": "Nothing",
}
_PREVIEW_CHARACTERS = 120
_ALERT_INTERVAL = 2.0


def escape_codes(alert: str, message: Message) -> str:
    """OSC 9. Its text begins with a word, since some terminals take a number there as a command."""
    preview = clean_line(f"{message.sender}: {message.shown_text[:_PREVIEW_CHARACTERS]}")
    return {
        "bell": "\a",
        "notify": "\x1b]9;aionda: new chat message\x1b\\\a",
        "preview": f"\x1b]9;aionda: {preview}\x1b\\\a",
    }.get(alert, "")


class Announcer:
    def __init__(self, pane: Widget, chat: Chat) -> None:
        self._pane = pane
        self._chat = chat
        self._seen_up_to = chat.history.newest_position()
        self._next_alert = 0.0

    def take_news(self) -> Message | None:
        """The last unread message that has come since the previous call, unless it is muted."""
        history = self._chat.history
        after, self._seen_up_to = self._seen_up_to, history.newest_position()
        return None if after == self._seen_up_to else history.newest_to_announce(after)

    def announce(self, message: Message, conversations: Sequence[Conversation]) -> None:
        """A burst of messages rings once."""
        if time.monotonic() < self._next_alert:
            return
        self._next_alert = time.monotonic() + _ALERT_INTERVAL
        setting = self._chat.session.store.setting(ALERT_SETTING, DEFAULT_ALERT)
        if codes := escape_codes(setting, message):
            write_to_terminal(self._pane.app, codes)
        if not self._pane.display and setting != "off":
            rooms = {one.id: f" in {one.label}" for one in conversations if one.owner}
            say(self._pane, f"Chat: {message.sender} wrote{rooms.get(message.conversation, '')}.")
