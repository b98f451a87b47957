"""Choosing from a list by typing part of a name: commands, folders, links, files."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from rich.segment import Segment
from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Input

from aionda_tui.base.folding import fold
from aionda_tui.base.text import clean_line
from aionda_tui.ui.widgets.cells import Line, spread
from aionda_tui.ui.widgets.dialogs import Dialog, key_bar, text_input
from aionda_tui.ui.widgets.lines import Rows

T = TypeVar("T")
_VISIBLE = 12


class Choice(NamedTuple, Generic[T]):
    label: str
    value: T
    detail: str = ""


class _Choices(Rows, can_focus=False):
    is_active = True
    shown: Sequence[Choice[Any]] = ()

    @property
    def row_count(self) -> int:
        return len(self.shown)

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        choice, palette = self.shown[index], self.palette
        label = Segment(clean_line(choice.label), palette.text)
        return spread([label], [Segment(f" {clean_line(choice.detail)} ", palette.muted)], width)


class Picker(Dialog[T]):
    """`other` may make one more choice out of what was typed, such as a new folder."""

    BINDINGS = [
        Binding("down,ctrl+n,tab", "step(1)", priority=True),
        Binding("up,ctrl+p,shift+tab", "step(-1)", priority=True),
        Binding("pagedown", f"step({_VISIBLE})", priority=True),
        Binding("pageup", f"step(-{_VISIBLE})", priority=True),
    ]
    DEFAULT_CSS = "Picker _Choices { margin-top: 1; }"

    def __init__(
        self,
        title: str,
        choices: Sequence[Choice[T]],
        other: Callable[[str], Choice[T]] | None = None,
    ) -> None:
        super().__init__(title)
        self._choices = choices
        self._other = other
        self._rows = _Choices()
        self._input = text_input(placeholder="Type to narrow down")
        self._shown = list(choices)
        self._typed = ""
        self._rows.shown = self._shown

    def content(self) -> ComposeResult:
        wanted = min(_VISIBLE, len(self._choices) + bool(self._other))
        self._rows.styles.height = max(1, min(wanted, self.app.size.height - 8))
        yield self._input
        yield self._rows
        yield key_bar({"↑↓": "move", "Enter": "choose", "Esc": "cancel"})

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()
        self._narrow(event.value)

    def _narrow(self, typed: str) -> None:
        if typed == self._typed:
            return
        self._typed, wanted = typed, fold(typed).lower().strip()
        labelled = [(fold(one.label).lower(), one) for one in self._choices]
        hits = [
            (label, one) for label, one in labelled if all(word in label for word in wanted.split())
        ]
        hits.sort(key=lambda hit: (hit[0] != wanted, not hit[0].startswith(wanted)))
        self._shown[:] = [one for _, one in hits]
        if self._other and wanted and not (hits and hits[0][0] == wanted):
            self._shown.append(self._other(typed.strip()))
        self._rows.place_cursor(0)
        self._rows.refresh()

    def action_step(self, rows: int) -> None:
        self._rows.place_cursor(self._rows.cursor + rows)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self._narrow(event.value)
        self.on_rows_chosen()

    def on_rows_chosen(self) -> None:
        if self._shown:
            self.answer(self._shown[self._rows.cursor].value)
