"""Asking for a command, and for what it is to get."""

from collections.abc import Sequence

from rich.segment import Segment
from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Input

from aionda_tui.base.text import clean_line
from aionda_tui.ui.widgets.cells import Line
from aionda_tui.ui.widgets.dialogs import Dialog, key_bar, text_input
from aionda_tui.ui.widgets.lines import Rows

_VISIBLE = 6


class _Offers(Rows, can_focus=False):
    is_active = True
    labels: Sequence[str] = ()

    @property
    def row_count(self) -> int:
        return len(self.labels)

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        return [Segment(clean_line(self.labels[index]), self.palette.text)]


class PipePrompt(Dialog[tuple[str, int]]):
    """Answers with the command, and the place of what was chosen among the `labels`."""

    BINDINGS = [
        Binding("tab,down", "step(1)", priority=True),
        Binding("shift+tab,up", "step(-1)", priority=True),
    ]
    DEFAULT_CSS = "PipePrompt _Offers { margin-top: 1; }"

    def __init__(self, last_command: str, labels: Sequence[str]) -> None:
        super().__init__("Pipe to a command")
        self._input = text_input(last_command, "Such as: git am")
        self._input.select_on_focus = True  # Typing replaces the last command.
        self._offers = _Offers()
        self._offers.labels = labels

    def content(self) -> ComposeResult:
        self._offers.styles.height = min(_VISIBLE, self._offers.row_count)
        yield self._input
        yield self._offers
        yield key_bar({"Tab": "what it gets", "Enter": "run", "Esc": "cancel"})

    def action_step(self, rows: int) -> None:
        self._offers.place_cursor((self._offers.cursor + rows) % self._offers.row_count)

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        if command := event.value.strip():
            self.answer((command, self._offers.cursor))
