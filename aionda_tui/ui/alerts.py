"""Telling the user that something has come. Unless they ask for it, no word of it leaves the app."""

import time

from textual.widget import Widget

from aionda_tui.base.text import clean_line
from aionda_tui.ui.engine.app import write_to_terminal

ALERTS = {
    "bell": "Ring the terminal's bell",
    "notify": "Bell and terminal notification, without name or text",
    "preview": "Bell and terminal notification, with the message",
    "off": "Nothing",
}
PREVIEW_CHARACTERS = 120
_INTERVAL = 2.0


def codes_for(alert: str, what: str, preview: str) -> str:
    """OSC 9. Its text begins with a word, since some terminals take a number there as a command."""
    return {
        "bell": "\a",
        "notify": f"\x1b]9;aionda: {what}\x1b\\\a",
        "preview": f"\x1b]9;aionda: {clean_line(preview)}\x1b\\\a",
    }.get(alert, "")


class Bell:
    def __init__(self, pane: Widget) -> None:
        self._pane = pane
        self._next_ring = 0.0

    def ring(self, codes: str) -> bool:
        """Returns whether it did. A burst of messages rings once."""
        if not codes or time.monotonic() < self._next_ring:
            return False
        self._next_ring = time.monotonic() + _INTERVAL
        write_to_terminal(self._pane.app, codes)
        return True
