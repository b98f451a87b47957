"""Asking to whom mail is to be redirected."""

from textual.app import ComposeResult
from textual.widgets import Input

from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.ui.contacts.suggestions import Suggestions
from aionda_tui.ui.widgets.dialogs import Dialog, key_bar, plain


class RedirectPrompt(Dialog[str]):
    DEFAULT_CSS = "RedirectPrompt Suggestions { margin: 0; }"

    def __init__(self, title: str, mailboxes: Mailboxes) -> None:
        super().__init__(title)
        self._suggestions = Suggestions(mailboxes)

    def content(self) -> ComposeResult:
        yield self._suggestions.field("")
        yield self._suggestions
        yield plain("It goes at once and unchanged, still from its author.", "note")
        yield key_bar({"Enter": "redirect", "Esc": "cancel"})

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.answer(event.value)
