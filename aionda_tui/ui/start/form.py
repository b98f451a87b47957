"""A dialog of labelled fields, whose work runs in the background and may send the user back."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Input

from aionda_tui.base.errors import AiondaError, describe_os_error
from aionda_tui.base.text import clean_text
from aionda_tui.ui.background import in_thread
from aionda_tui.ui.widgets.dialogs import Dialog, Labelled, key_bar, plain, text_input

T = TypeVar("T")


class Field(NamedTuple):
    label: str
    value: str = ""
    placeholder: str = ""
    secret: bool = False


class Form(Dialog[T]):
    BINDINGS = [Binding("down", "app.focus_next"), Binding("up", "app.focus_previous")]
    DEFAULT_CSS = """
    Form .intro { margin-bottom: 1; }
    Form .outcome { margin-top: 1; }
    """

    def __init__(
        self,
        title: str,
        intro: str,
        fields: Sequence[Field],
        work: Callable[[list[str]], T],
        *,
        busy: str = "Working…",
        problem: str = "",
        leave: str = "back",
    ) -> None:
        super().__init__(title)
        self._intro = intro
        self._fields = fields
        self._inputs = [text_input(one.value, one.placeholder, secret=one.secret) for one in fields]
        self._work = work
        self._busy_text = busy
        self._leave = leave
        self._outcome = plain(problem, "outcome problem")
        self._outcome.display = bool(problem)
        self.busy = False

    def content(self) -> ComposeResult:
        yield plain(self._intro, "intro")
        for field, entry in zip(self._fields, self._inputs, strict=True):
            yield Labelled(field.label, entry, 16)
        yield self._outcome
        yield key_bar({"Enter": "continue", "Esc": self._leave})

    def on_input_submitted(self, event: Input.Submitted) -> None:
        if event.input is not self._inputs[-1]:
            self.focus_next()
        elif not self.busy:
            self.busy = True
            self.run_worker(self._submit([entry.value for entry in self._inputs]), "form")

    async def _submit(self, values: list[str]) -> None:
        self._report(self._busy_text, problem=False)
        try:
            self.answer(await in_thread(lambda: self._work(values)))
        except (AiondaError, OSError) as error:
            self._report(
                describe_os_error(error) if isinstance(error, OSError) else str(error), problem=True
            )
            if len(self._inputs) == 1 and self._fields[0].secret:
                self._inputs[0].clear()
        finally:
            self.busy = False

    def _report(self, text: str, *, problem: bool) -> None:
        self._outcome.update(clean_text(text))
        self._outcome.set_class(problem, "problem")
        self._outcome.display = True

    def action_cancel(self) -> None:
        if not self.busy:  # An account may be coming into being.
            self.answer(None)
