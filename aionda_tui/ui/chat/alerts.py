"""Telling the user of a new message. Unless they ask for it, no word of it leaves the app."""

from typing import Any

from textual.app import App

from aionda_tui.base.text import clean_line
from aionda_tui.chat.model import Message
from aionda_tui.ui.engine.app import write_to_terminal

ALERT_SETTING = "chat.alert"
DEFAULT_ALERT = "bell"
ALERTS = {
    "bell": "Ring the terminal's bell",
    "notify": "Bell and terminal notification, without name or text",
    "preview": "Bell and terminal notification, with the message",
    "off": "Nothing",
}
_PREVIEW_CHARACTERS = 120


def escape_codes(alert: str, message: Message) -> str:
    """OSC 9. Its text begins with a word, since some terminals take a number there as a command."""
    preview = clean_line(f"{message.sender}: {message.shown_text[:_PREVIEW_CHARACTERS]}")
    return {
        "bell": "\a",
        "notify": "\x1b]9;aionda: new chat message\x1b\\\a",
        "preview": f"\x1b]9;aionda: {preview}\x1b\\\a",
    }.get(alert, "")


def alert(app: App[Any], setting: str, message: Message) -> None:
    if codes := escape_codes(setting, message):
        write_to_terminal(app, codes)
