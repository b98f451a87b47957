"""A dialog for editing a record: one-line fields, and under them a text."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Input, TextArea

from aionda_tui.base.errors import AiondaError
from aionda_tui.base.text import clean_line
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import Dialog, Labelled, Question, key_bar, plain, text_input

T = TypeVar("T")
_LABEL_WIDTH = 11


class RecordForm(Dialog[T]):
    """`fields` are labels with placeholders, and the last is the text's. A failed `save` stays open."""

    BINDINGS = [
        Binding("ctrl+s", "save", priority=True),
        Binding("down", "app.focus_next"),
        Binding("up", "app.focus_previous"),
    ]
    DEFAULT_CSS = """
    RecordForm > Vertical { width: 78; }
    RecordForm .text { height: 6; }
    RecordForm TextArea, RecordForm TextArea:focus {
        width: 1fr; height: 6; background: $background; scrollbar-size-vertical: 1;
    }
    RecordForm .problem { margin-top: 1; }
    """

    def __init__(
        self,
        title: str,
        fields: Mapping[str, str],
        values: Sequence[str],
        save: Callable[[list[str]], T],
    ) -> None:
        super().__init__(title)
        *lines, self._text_label = fields
        self._inputs = {
            label: text_input(value, fields[label], separator=", ")
            for label, value in zip(lines, values, strict=False)
        }
        self._text = TextArea(values[-1], compact=True, highlight_cursor_line=False)
        self._text.cursor_blink = False
        self._initial = list(values)
        self._save = save
        self._problem = plain(classes="problem")
        self._problem.display = False

    def content(self) -> ComposeResult:
        yield from (Labelled(label, field, _LABEL_WIDTH) for label, field in self._inputs.items())
        yield Labelled(self._text_label, self._text, _LABEL_WIDTH).add_class("text")
        yield self._problem
        keys = {"Tab": "next", "Enter ^S": "save"} if self._inputs else {"^S": "save"}
        yield key_bar(keys | {"Esc": "cancel"})

    def on_mount(self) -> None:
        for field in self._inputs.values():
            field.cursor_position = len(field.value)

    @property
    def _values(self) -> list[str]:
        return [*(field.value for field in self._inputs.values()), self._text.text]

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.action_save()

    def action_save(self) -> None:
        try:
            self.answer(self._save(self._values))
        except AiondaError as error:
            self._problem.update(clean_line(str(error)))
            self._problem.display = True

    def action_cancel(self) -> None:
        if self._values == self._initial:
            self.answer(None)
        else:
            question = Question("Discard what you typed?", "", {"y": "discard"}, "go on editing")
            ask(self, question, lambda _: self.call_later(self.answer, None))
