"""Asking for a disposable address's terms."""

import math
import time

from msgspec import UNSET, UnsetType
from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Input

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.mail.aliases import Alias, Terms
from aionda_tui.ui.widgets.dialogs import Dialog, Labelled, key_bar, plain, text_input


class AliasForm(Dialog[tuple[str, Terms]]):
    """Answers with the name for a new address, and the terms that were changed."""

    BINDINGS = [Binding("down", "app.focus_next"), Binding("up", "app.focus_previous")]

    def __init__(self, alias: Alias | None, *, with_expiry: bool) -> None:
        super().__init__(alias.address if alias else "New disposable address")
        self._is_new = alias is None
        alias = alias or Alias(id="", address="")
        left, days = "" if alias.messages_left is None else str(alias.messages_left), ""
        if alias.expires_at is not None:
            days = str(max(0, math.ceil((alias.expires_at - time.time()) / limits.DAY)))
        self._fields = {
            "Address": text_input(placeholder="the part before the @; empty for a random one"),
            "Note": text_input(alias.note, "what it is for; only you can read this"),
            "Messages": text_input(left, "how many more it takes; empty for any number"),
            "Days": text_input(days, "until it expires; empty for never"),
            "Send as": text_input(alias.name, "a name for your replies; empty for none"),
        }
        self._before = {label: field.value for label, field in self._fields.items()}
        self._hidden = {"Address": not self._is_new, "Days": not with_expiry}
        self._problem = plain(classes="problem")
        self._problem.display = False

    def content(self) -> ComposeResult:
        for label, field in self._fields.items():
            if not self._hidden.get(label):
                yield Labelled(label, field, 10)
        yield self._problem
        done = "create and copy" if self._is_new else "save"
        yield key_bar({"Tab": "next", "Enter": done, "Esc": "cancel"})

    def on_mount(self) -> None:
        for field in self._fields.values():
            field.cursor_position = len(field.value)

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        try:
            terms = Terms(note=self._text("Note"), name=self._text("Send as"))
            terms = terms._replace(max_messages=self._number("Messages"), days=self._number("Days"))
            self.answer((self._fields["Address"].value, terms.checked()))
        except InputError as error:
            self._problem.update(str(error))
            self._problem.display = True

    def _text(self, label: str) -> str | UnsetType:
        value = self._fields[label].value
        return UNSET if value == self._before[label] else value.strip()

    def _number(self, label: str) -> int | UnsetType | None:
        if (text := self._text(label)) is UNSET:
            return UNSET
        if text and not (text.isdecimal() and len(text) < 12):
            raise InputError(f"{label} takes a whole number, or nothing.")
        return int(text) if text else None
