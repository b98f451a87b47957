"""What a widget has to tell the user or the status bar, and asking the user something."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, TypeVar

from textual.message import Message
from textual.screen import Screen
from textual.widget import Widget

from aionda_tui.base.errors import AiondaError, describe_error

T = TypeVar("T")
Tone = Literal["text", "muted", "good", "warning", "error"]


@dataclass(repr=False)
class Noticed(Message):
    """Something for the status bar to say."""

    text: str
    tone: Tone = "text"
    lasting: bool = False


@dataclass
class LinkChanged(Message):
    label: str
    tone: Tone
    problem: str = ""


class HintsChanged(Message):
    """Other commands apply now."""


def say(widget: Widget, text: str, tone: Tone = "text", *, lasting: bool = False) -> None:
    """From any thread. A `lasting` notice stays until the next one."""
    widget.post_message(Noticed(text, tone, lasting))


@contextmanager
def reporting(widget: Widget) -> Iterator[None]:
    """Turn an expected failure into a notice."""
    try:
        yield
    except (AiondaError, OSError) as error:
        say(widget, describe_error(error), "error")


def ask(widget: Widget, dialog: Screen[T | None], then: Callable[[T], object]) -> None:
    """Show a dialog, and go on with its answer unless it is cancelled."""

    def answered(answer: T | None) -> None:
        if answer is not None:
            with reporting(widget):
                then(answer)

    widget.app.push_screen(dialog, answered)
