"""What can be done with messages: send, quote, edit, delete, react and copy."""

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line
from aionda_tui.chat.model import Kind, Message, State
from aionda_tui.chat.service import Chat
from aionda_tui.sync.chat import ChatJob
from aionda_tui.ui.chat.view import ChatView
from aionda_tui.ui.notices import ask
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.widgets.dialogs import Question
from aionda_tui.ui.widgets.picker import Choice, Picker

_REACTIONS = {
    "👍": "thumbs up, yes, +1",
    "💙": "heart, love",
    "😂": "laugh",
    "🎉": "party, hooray",
    "👀": "eyes, looking",
    "🙏": "thanks, please",
    "😢": "sad",
    "👎": "thumbs down, no, -1",
}
_EXCERPT_CHARACTERS = 200


class Messaging:
    def __init__(self, pane: Pane, chat: Chat, sync: ChatJob, view: ChatView) -> None:
        self._pane = pane
        self._chat = chat
        self._sync = sync
        self._view = view

    # A new message.

    def typed(self) -> None:
        view = self._view
        view.columns.redraw_bars()
        if view.current and view.entry.text and view.entry.has_focus:
            self._sync.typing(view.current)
        view.draft.save_soon()

    def send(self) -> None:
        view = self._view
        if view.current is None or view.draft.is_blank:
            return
        is_new = view.draft.editing is None
        view.draft.submit()
        if is_new:
            view.timeline.follow()
        view.changed()

    def send_file(self) -> None:
        from aionda_tui.ui.drive.for_chat import send_file

        send_file(self._pane, self._chat, self._view.require_current(), self._view.changed)

    # The message under the cursor.

    @property
    def selected(self) -> Message | None:
        """Only one that has text. Nothing can be done with a notice or a deleted message."""
        message = self._view.timeline.selected
        return message if message and message.kind is Kind.TEXT else None

    @property
    def selected_has_failed(self) -> bool:
        return (message := self.selected) is not None and message.state is State.FAILED

    def _require_selected(self) -> Message:
        if message := self.selected:
            return message
        raise InputError("Select a message first.")

    def quote(self) -> None:
        message = self._require_selected()
        self._view.draft.quote(message)
        self._view.write_in(message.conversation)

    def edit(self) -> None:
        message = self._require_selected()
        self._view.draft.edit(message)
        self._view.write_in(message.conversation)

    def delete(self) -> None:
        message = self._require_selected()

        def delete(_key: str) -> None:
            self._chat.writer.delete(message)
            self._view.changed()

        text = clean_line(message.text[:_EXCERPT_CHARACTERS])
        question = Question("Delete this message for everyone?", text, {"y": "delete"})
        ask(self._pane, question, delete)

    def retry(self) -> None:
        self._chat.writer.retry(self._require_selected())
        self._view.changed()

    def react(self) -> None:
        message = self._require_selected()
        given = {emoji for emoji, users in message.reactions.items() if self._chat.me in users}

        def react(emoji: str) -> None:
            self._chat.writer.react(message, emoji)
            self._view.changed()

        choices = [
            Choice(f"{emoji} {words}", emoji, "take back" * (emoji in given))
            for emoji, words in (dict.fromkeys(message.reactions, "") | _REACTIONS).items()
        ]
        picker = Picker("React", choices, lambda text: Choice(f"React with “{text}”", text))
        ask(self._pane, picker, react)

    def copy(self) -> None:
        self._pane.app.copy_to_clipboard(self._require_selected().text)
        self._pane.say("Copied.")
