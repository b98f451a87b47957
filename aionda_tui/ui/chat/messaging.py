"""Actions on messages: send, quote, edit, delete, react, copy and search."""

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line, counted
from aionda_tui.chat.model import Message
from aionda_tui.ui.chat.frame import ChatFrame
from aionda_tui.ui.notices import ask, reporting
from aionda_tui.ui.widgets.dialogs import Prompt, Question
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
_SAVE_DELAY = 0.3
_HIT_CHARACTERS = 200


class Messaging(ChatFrame):
    _save_due = False

    def on_entry_submitted(self) -> None:
        """The field is cleared only once the message is in the store."""
        if self.current is None or not self.entry.text.strip():
            return
        with reporting(self):
            if self.editing:
                if self.entry.text != self.editing.text:
                    self.chat.writer.edit(self.editing, self.entry.text)
                self.stop_composing()
            else:
                with self.chat.session.store.transaction():
                    self.chat.writer.send(self.current.id, self.entry.text, self.quoting)
                    self.chat.history.save_draft(self.current.id, "")
                self.quoting = None
                self.entry.fill("")
                self.timeline.follow()
            self.changed()

    def on_text_area_changed(self) -> None:
        self.redraw_bars()
        if self.live and self.current and self.entry.text and self.entry.has_focus:
            self.live.typing(self.current)
        if not self._save_due:
            self._save_due = True
            self.set_timer(_SAVE_DELAY, self._save)

    def _save(self) -> None:
        self._save_due = False
        with reporting(self):
            self.save_draft()

    def stop_composing(self) -> bool:
        """End a quotation or an edit. False if there was none."""
        was_composing = bool(self.editing or self.quoting)
        if self.editing and self.current:
            self.entry.fill(self.chat.conversation(self.current.id).draft)
        self.editing = self.quoting = None
        self.redraw_bars()
        return was_composing

    def _selected(self) -> Message:
        if message := self.timeline.selected_text():
            return message
        raise InputError("Select a message first.")

    def action_quote(self) -> None:
        message = self._selected()
        self.stop_composing()
        self.quoting = message
        self.write_in(message.conversation)

    def action_edit(self) -> None:
        message = self._selected()
        self.stop_composing()
        self.save_draft()
        self.editing = message
        self.entry.fill(message.text)
        self.write_in(message.conversation)

    def action_delete(self) -> None:
        message = self._selected()

        def delete(_key: str) -> None:
            self.chat.writer.delete(message)
            self.changed()

        text = clean_line(message.text[:_HIT_CHARACTERS])
        ask(self, Question("Delete this message for everyone?", text, {"y": "delete"}), delete)

    def action_retry(self) -> None:
        self.chat.writer.retry(self._selected())
        self.changed()

    def action_react(self) -> None:
        message = self._selected()
        given = {emoji for emoji, users in message.reactions.items() if self.chat.me in users}

        def react(emoji: str) -> None:
            self.chat.writer.react(message, emoji)
            self.changed()

        choices = [
            Choice(f"{emoji} {words}", emoji, "take back" * (emoji in given))
            for emoji, words in (dict.fromkeys(message.reactions, "") | _REACTIONS).items()
        ]
        ask(
            self, Picker("React", choices, lambda text: Choice(f"React with “{text}”", text)), react
        )

    def action_copy(self) -> None:
        self.app.copy_to_clipboard(self._selected().text)
        self.pane.say("Copied.")

    def action_send_file(self) -> None:
        from aionda_tui.ui.drive.for_chat import send_file

        if one := self.current:
            send_file(self, self.chat, one, self.changed)

    def action_search(self) -> None:
        ask(self, Prompt("Search all conversations"), self._search)

    def _search(self, query: str) -> None:
        def offer(hits: list[Message]) -> None:
            labels = {one.id: one.label for one in self.chat.history.conversations()}
            choices = [
                Choice(
                    f"{one.sender}: {_around(one.text, query)}",
                    one,
                    f"{labels[one.conversation]} {one.sent_at:%d %b}",
                )
                for one in hits
            ]
            if not choices:
                raise InputError(f"No message holds “{query}”.")
            ask(
                self,
                Picker(f"{counted(len(hits), 'message')} with “{query}”", choices),
                self._go_to,
            )

        if query:
            self.off_thread(lambda: self.chat.history.search(query), offer)

    def _go_to(self, message: Message) -> None:
        self.open(message.conversation)
        self.timeline.reveal(message.position)
        self.screen.set_focus(self.timeline)


def _around(text: str, query: str) -> str:
    start = max(0, text.lower().find(query.lower().split()[0]) - 15)
    return "…" * bool(start) + text[start : start + _HIT_CHARACTERS]
