"""A dialog of labelled fields, whose work runs in the background and may send the user back."""

import os
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from textual.app import ComposeResult, SuspendNotSupported
from textual.binding import Binding
from textual.widgets import Input

from aionda_tui.base.errors import AiondaError, InputError, describe_error
from aionda_tui.base.secret_command import PASSWORD_COMMAND, commanded_password
from aionda_tui.base.settings import settings
from aionda_tui.base.text import clean_text
from aionda_tui.ui.widgets.dialogs import Dialog, Labelled, key_bar, plain, text_input, typed_path
from aionda_tui.ui.work import in_thread, start_steps

T = TypeVar("T")


class Field(NamedTuple):
    label: str
    value: str = ""
    placeholder: str = ""
    secret: bool = False
    when_empty: Callable[[], str | None] | None = None
    """It gets the terminal, as it may run a program that asks on it."""
    is_first: bool = False
    """The cursor begins here, past fields that are filled in already."""


_ENTER_UNLOCKS = (
    "Enter alone runs your password command, so anyone here may get in and change your factors."
    " The setting type_password = true prevents that."
)
CA_FIELD = Field("CA file", placeholder="optional, for a private authority")


def enter_warning() -> str:
    """For a screen that looks as if it kept others out."""
    return _ENTER_UNLOCKS if _takes_commanded_password() else ""


def _takes_commanded_password() -> bool:
    return bool(os.environ.get(PASSWORD_COMMAND)) and not settings().type_password


def password_field(label: str = "Password") -> Field:
    if _takes_commanded_password():
        return Field(
            label, "", "or leave empty, for your password command", True, commanded_password
        )
    return Field(label, secret=True)


def new_password_fields(commanded: str | None) -> list[Field]:
    """None if the password comes from AIONDA_PASSWORD_COMMAND."""
    return [] if commanded else [Field("Password", secret=True), Field("Once more", secret=True)]


def authority_in(typed: str) -> str:
    """The certificate that was named in CA_FIELD, if any."""
    from aionda_tui.account.setting_up import read_authority

    return read_authority(typed_path(typed.strip())) if typed.strip() else ""


def matching(passwords: list[str]) -> list[str]:
    if len(set(passwords)) > 1:
        raise InputError("The two passwords differ.")
    return passwords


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
        yield from self.below()

    def below(self) -> ComposeResult:
        yield key_bar({"Enter": "continue", "Esc": self._leave})

    def on_mount(self) -> None:
        for field, entry in zip(self._fields, self._inputs, strict=True):
            entry.cursor_position = len(entry.value)
            if field.is_first:
                self.set_focus(entry)

    @property
    def typed(self) -> list[str]:
        return [one.value for one in self._inputs]

    def on_input_submitted(self, event: Input.Submitted) -> None:
        if event.input in self._inputs[:-1]:
            self.focus_next()
        else:
            self.submit()

    def submit(self) -> None:
        if not self.busy:
            self.busy = True
            start_steps(self, self._submit)

    def _value(self, field: Field, typed: str) -> str:
        if typed or not field.when_empty:
            return typed
        try:
            with self.app.suspend():
                try:
                    return field.when_empty() or ""
                except AiondaError as error:  # Textual would not take the terminal back.
                    failure = error
        except SuspendNotSupported:
            return field.when_empty() or ""
        raise failure

    async def _submit(self) -> None:
        self._report(self._busy_text, problem=False)
        try:
            values = list(map(self._value, self._fields, self.typed))
            self.answer(await in_thread(lambda: self._work(values)))
        except (AiondaError, OSError) as error:
            self._report(describe_error(error).replace("--ca-file", "a CA file"), problem=True)
            if len(self._inputs) == 1 and self._fields[0].secret:
                self._inputs[0].clear()
        finally:
            self.busy = False
            self.rest()

    def rest(self) -> None:
        """The work has ended, well or not."""

    def _report(self, text: str, *, problem: bool) -> None:
        self._outcome.update(clean_text(text))
        self._outcome.set_class(problem, "problem")
        self._outcome.display = True

    def action_cancel(self) -> None:
        if not self.busy:  # An account may be coming into being.
            self.answer(None)
