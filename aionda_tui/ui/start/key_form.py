"""A form whose work may wait for the user: for a key, its PIN, a touch, or another device."""

import queue
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from textual import events
from textual.app import ComposeResult
from textual.message import Message
from textual.widgets import Input

from aionda_tui.passkey.requests import Prompts
from aionda_tui.ui.start.form import Field, Form
from aionda_tui.ui.widgets.dialogs import Labelled, key_hints, text_input
from aionda_tui.ui.widgets.lines import Bar

T = TypeVar("T")


@dataclass
class _Told(Message):
    text: str
    wants_pin: bool = False
    is_problem: bool = False


class _Prompts:
    """For one run of the work, and called from its thread."""

    def __init__(self, post: Callable[[Message], object]) -> None:
        self._post = post
        self.cancelled = threading.Event()
        self.pins: queue.SimpleQueue[str] = queue.SimpleQueue()

    def tell(self, text: str) -> None:
        self._post(_Told(text))

    def ask_pin(self, problem: str) -> str:
        self._post(_Told(problem or "The key asks for its PIN.", True, bool(problem)))
        return self.pins.get()

    def cancel(self) -> None:
        self.cancelled.set()
        self.pins.put("")


class KeyForm(Form[T]):
    """Without fields, it begins at once."""

    DEFAULT_CSS = """
    KeyForm #pin { margin-top: 1; }
    KeyForm .waiting { text-style: bold; }
    """

    def __init__(
        self,
        title: str,
        intro: str,
        fields: Sequence[Field],
        work: Callable[[list[str], Prompts], T],
        *,
        busy: str = "Working…",
        problem: str = "",
        leave: str = "back",
    ) -> None:
        super().__init__(
            title,
            intro,
            fields,
            lambda values: work(values, self._prompts),
            busy=busy,
            problem=problem,
            leave=leave,
        )
        self._prompts = _Prompts(self.post_message)
        self._pin = text_input(secret=True)
        self._pin_row = Labelled("PIN", self._pin, 16)
        self._pin_row.id, self._pin_row.display = "pin", False
        self._keys = Bar(lambda palette, _: key_hints(self.keys(), palette))

    def below(self) -> ComposeResult:
        yield self._pin_row
        yield self._keys

    def keys(self) -> dict[str, str]:
        if self.busy:
            return {"Esc": "cancel"}
        return {"Enter": "continue" if self._inputs else "try again", "Esc": self._leave}

    def on_mount(self) -> None:
        if not self._inputs:
            self.submit()

    def on_key(self, event: events.Key) -> None:
        if event.key == "enter" and not self._inputs:
            self.submit()

    def submit(self) -> None:
        if not self.busy:
            self._prompts = _Prompts(self.post_message)
        super().submit()
        self._keys.refresh()

    def on__told(self, told: _Told) -> None:
        if not self.busy:
            return
        self._report(told.text, problem=told.is_problem)
        self._outcome.add_class("waiting")
        self._pin_row.display = told.wants_pin
        if told.wants_pin:
            self.set_focus(self._pin)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        if event.input is self._pin:
            event.prevent_default()
            if event.value and self._pin_row.display:
                self._prompts.pins.put(event.value)
                self._hide_pin()

    def _hide_pin(self) -> None:
        self._pin.clear()
        self._pin_row.display = False
        self.set_focus(self._inputs[-1] if self._inputs else None)

    def rest(self) -> None:
        if self.is_attached:
            self._outcome.remove_class("waiting")
            self._hide_pin()
            self._keys.refresh()

    def action_cancel(self) -> None:
        self._prompts.cancel()
        super().action_cancel()

    def on_unmount(self) -> None:
        self._prompts.cancel()
