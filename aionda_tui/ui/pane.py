"""What the shell expects of a pane, and the messages by which a pane talks to it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar, Literal, TypeVar

from textual.app import ComposeResult
from textual.message import Message
from textual.screen import Screen
from textual.widget import Widget
from textual.widgets import Static

from aionda_tui.account.session import Session
from aionda_tui.base.errors import AiondaError, describe_os_error
from aionda_tui.ui.engine.frames import Backdrop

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
    """Other actions apply now."""


@contextmanager
def reporting(widget: Widget) -> Iterator[None]:
    """Turn an expected failure into a notice."""
    try:
        yield
    except AiondaError as error:
        widget.post_message(Noticed(str(error), "error"))
    except OSError as error:
        widget.post_message(Noticed(describe_os_error(error), "error"))


def ask(widget: Widget, dialog: Screen[T | None], then: Callable[[T], object]) -> None:
    """Show a dialog, and go on with its answer unless it is cancelled."""

    def answered(answer: T | None) -> None:
        if answer is not None:
            with reporting(widget):
                then(answer)

    widget.app.push_screen(dialog, answered)


class Pane(Backdrop):
    """One feature's part of the screen. List a subclass in `panes.py` and the shell gives it a tab."""

    LABEL: ClassVar[str]
    SCOPE: ClassVar[str]
    ON_HOSTED: ClassVar[bool] = False
    """Whether it works with the hosted service, which has a public API for mail only."""
    DEFAULT_CSS = "Pane { height: 1fr; }"
    badge = ""
    """After the label on its tab. Post `HintsChanged` when it changes."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session

    @property
    def label(self) -> str:
        return self.LABEL

    def activate(self) -> None:
        """The pane has come to the front, and should take the focus."""
        self.focus()

    def hints(self) -> list[str]:
        """Ids of the actions that are most useful now. Those that do not apply are left out."""
        return []

    def say(self, text: str, tone: Tone = "text") -> None:
        self.post_message(Noticed(text, tone))


class Unavailable(Pane, can_focus=True):
    """Stands in for a pane on a hosted profile."""

    LABEL, SCOPE = "", ""
    DEFAULT_CSS = """
    Unavailable Static { height: 1fr; content-align: center middle; text-align: center; color: $text-muted; }
    """

    def __init__(self, session: Session, label: str) -> None:
        super().__init__(session)
        self._label = label

    @property
    def label(self) -> str:
        return self._label

    def compose(self) -> ComposeResult:
        yield Static(f"{self.label} has no public API on the hosted service. Use the web app.")
