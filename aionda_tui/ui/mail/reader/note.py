"""A line that the client adds to a message's band."""

from typing import NamedTuple

from aionda_tui.ui.notices import Tone


class Note(NamedTuple):
    label: str
    """Ours, and never from the message: a header's value cannot start in this place."""
    text: str
    """Cleaned and wrapped when it is drawn."""
    tone: Tone = "text"
    actions: tuple[str, ...] = ()
    """Ids of the actions that answer it. Their keys are shown after the text."""
