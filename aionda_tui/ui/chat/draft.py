"""What is being written: a new message, perhaps with a quotation, or a change to an old one."""

from textual.widget import Widget

from aionda_tui.base import limits
from aionda_tui.chat.model import Conversation, Message
from aionda_tui.chat.service import Chat
from aionda_tui.ui.chat.entry import Entry
from aionda_tui.ui.notices import reporting

_SAVE_DELAY = 0.3


class Draft:
    def __init__(self, pane: Widget, chat: Chat, entry: Entry) -> None:
        self._pane = pane
        self._chat = chat
        self._entry = entry
        self._conversation = ""
        self._quoting: Message | None = None
        self._editing: Message | None = None
        self._is_save_due = False

    @property
    def quoting(self) -> Message | None:
        return self._quoting

    @property
    def editing(self) -> Message | None:
        return self._editing

    @property
    def is_blank(self) -> bool:
        return not self._entry.text.strip()

    @property
    def bytes_over_limit(self) -> int:
        return max(0, len(self._entry.text.encode(errors="replace")) - limits.CHAT_TEXT_BYTES)

    def switch_to(self, conversation: Conversation) -> None:
        self.save()
        self._conversation = conversation.id
        self._quoting = self._editing = None
        self._entry.fill(conversation.draft)

    def quote(self, message: Message) -> None:
        self.end_quote_or_edit()
        self._quoting = message

    def edit(self, message: Message) -> None:
        self.end_quote_or_edit()
        self.save()
        self._editing = message
        self._entry.fill(message.text)

    def end_quote_or_edit(self) -> None:
        """After an edit, the field holds again what it held before."""
        if self._editing:
            self._entry.fill(self._chat.conversation(self._conversation).draft)
        self._quoting = self._editing = None

    def submit(self) -> None:
        """The field is cleared only once its text is in the store."""
        chat, text = self._chat, self._entry.text
        if self._editing:
            if text != self._editing.text:
                chat.writer.edit(self._editing, text)
        else:
            with chat.session.store.transaction():
                chat.writer.send(self._conversation, text, self._quoting)
                chat.history.save_draft(self._conversation, "")
            self._entry.fill("")
        self.end_quote_or_edit()

    def save(self) -> None:
        if self._conversation and not self._editing:
            text = self._entry.text.encode(errors="replace").decode()
            self._chat.history.save_draft(self._conversation, text)

    def save_soon(self) -> None:
        """This does not wait for a pause in the typing, since the line may drop before one."""
        if not self._is_save_due:
            self._is_save_due = True
            self._pane.set_timer(_SAVE_DELAY, self._save_now)

    def _save_now(self) -> None:
        self._is_save_due = False
        with reporting(self._pane):
            self.save()
