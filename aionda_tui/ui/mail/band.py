"""What the client itself has to say about a message. It stands in the band, above the text.

Each line of the band begins with a rule in the first column, where a message's text never reaches.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from aionda_tui.mail.model import Summary
from aionda_tui.mail.service import Mail
from aionda_tui.mime.message import Message
from aionda_tui.ui.pane import Tone


class Note(NamedTuple):
    label: str
    """Ours, and never from the message: a header's value cannot start in this place."""
    text: str
    """Cleaned and wrapped when it is drawn."""
    tone: Tone = "text"
    actions: tuple[str, ...] = ()
    """Ids of the actions that answer it. Their keys are shown after the text."""


Source = Callable[[Mail, Summary, Message], Iterable[Note]]
_SOURCES: tuple[Source, ...] = ()
"""Asked whenever the reader takes a message in, so each must be quick to find nothing."""


def notes_on(mail: Mail, summary: Summary, message: Message) -> list[Note]:
    return [note for source in _SOURCES for note in source(mail, summary, message)]
