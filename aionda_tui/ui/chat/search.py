"""Finding a message in any conversation, and going to it."""

from functools import partial

from textual.widget import Widget

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.chat.history import History
from aionda_tui.chat.model import Message
from aionda_tui.ui.chat.view import ChatView
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import Prompt
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.work import in_background

_HIT_CHARACTERS = 200
_CHARACTERS_BEFORE_HIT = 15


class Search:
    def __init__(self, pane: Widget, history: History, view: ChatView) -> None:
        self._pane = pane
        self._history = history
        self._view = view

    def begin(self) -> None:
        ask(self._pane, Prompt("Search all conversations"), self._find)

    def _find(self, query: str) -> None:
        if query:
            find, offer = partial(self._history.search, query), partial(self._offer, query)
            in_background(self._pane, find, offer, holds_keys=True)

    def _offer(self, query: str, hits: list[Message]) -> None:
        if not hits:
            raise InputError(f"No message holds “{query}”.")
        labels = {one.id: one.label for one in self._history.conversations()}
        choices = [
            Choice(
                f"{one.sender}: {_excerpt(one.text, query)}",
                one,
                f"{labels[one.conversation]} {one.sent_at:%d %b}",
            )
            for one in hits
        ]
        title = f"{counted(len(hits), 'message')} with “{query}”"
        ask(self._pane, Picker(title, choices), self._go_to)

    def _go_to(self, message: Message) -> None:
        self._view.open(message.conversation)
        self._view.timeline.reveal(message.position)
        self._pane.screen.set_focus(self._view.timeline)


def _excerpt(text: str, query: str) -> str:
    start = max(0, text.lower().find(query.lower().split()[0]) - _CHARACTERS_BEFORE_HIT)
    return "…" * bool(start) + text[start : start + _HIT_CHARACTERS]
