"""Asking for the terms of a new link."""

from typing import NamedTuple

from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Input

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, InputError, describe_os_error
from aionda_tui.base.text import clean_line
from aionda_tui.crypto import kem
from aionda_tui.drive import recipient_keys
from aionda_tui.drive.links import check_terms
from aionda_tui.ui.widgets.dialogs import (
    Dialog,
    Labelled,
    Prompt,
    key_bar,
    plain,
    text_input,
    typed_path,
)


class Terms(NamedTuple):
    lock: str | kem.PublicKey | None
    days: int
    max_downloads: int
    message: str

    def __repr__(self) -> str:
        return "<Terms>"


class LinkForm(Dialog[Terms]):
    BINDINGS = [Binding("down", "app.focus_next"), Binding("up", "app.focus_previous")]
    DEFAULT_CSS = "LinkForm .note { margin-top: 1; }"

    def __init__(self, name: str) -> None:
        super().__init__(f"New link to “{name}”")
        self._fields = {
            "Days": text_input(str(limits.LINK_DAYS)),
            "Downloads": text_input(str(limits.LINK_DOWNLOADS)),
            "Message": text_input(placeholder="optional"),
            "Password": text_input(placeholder="optional", secret=True),
            "Or their key": text_input(
                placeholder="optional: a .pub file from aionda drive keygen"
            ),
        }
        self._problem = plain(classes="problem")
        self._problem.display = False

    def content(self) -> ComposeResult:
        yield from (Labelled(label, field, 14) for label, field in self._fields.items())
        yield plain("With no password or key, anyone who has the link can download.", "note")
        yield self._problem
        yield key_bar({"Tab": "next", "Enter": "make the link", "Esc": "cancel"})

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        try:
            self.answer(self._terms())
        except (AiondaError, OSError) as error:
            self._problem.update(
                clean_line(describe_os_error(error) if isinstance(error, OSError) else str(error))
            )
            self._problem.display = True

    def _terms(self) -> Terms:
        days, downloads, message, password, key = (field.value for field in self._fields.values())
        if password and key.strip():
            raise InputError("A link has a password or a key, not both.")
        lock = (
            recipient_keys.read_public(typed_path(key.strip())) if key.strip() else password or None
        )
        terms = Terms(lock, _number(days), _number(downloads), message.strip())
        check_terms(*terms[1:])
        return terms


class PasswordPrompt(Prompt):
    def __init__(self, title: str) -> None:
        super().__init__(title)
        self._input.password = True

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        event.prevent_default()  # A prompt strips spaces, and in a password they count.
        self.answer(event.value)


def _number(text: str) -> int:
    return int(text) if text.strip().isdecimal() and len(text) < 12 else 0
