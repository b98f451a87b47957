"""The people whom this device knows, and going to a conversation with one of them or with anyone."""

from collections.abc import Iterable

from textual.widget import Widget

from aionda_tui.chat.model import Conversation, Trust
from aionda_tui.chat.service import Chat
from aionda_tui.ui.chat.conversation_list import unread_label
from aionda_tui.ui.chat.view import ChatView
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.work import in_background


class Directory:
    def __init__(self, pane: Widget, chat: Chat, view: ChatView) -> None:
        self._pane = pane
        self._chat = chat
        self._view = view

    def known(self) -> set[str]:
        """Everyone but the user."""
        listed = self._view.list
        members = (user for one in listed.conversations for user in one.members)
        return {*listed.trust, *members} - {self._chat.me}

    def choices(self, users: Iterable[str]) -> list[Choice[str]]:
        others = sorted(set(users) - {self._chat.me})
        return [Choice(user, user, self._about(user)) for user in others]

    def _about(self, user: str) -> str:
        current, listed = self._view.current, self._view.list
        facts = {
            "owner": current is not None and user == current.owner,
            "! key changed": listed.trust.get(user) is Trust.CHANGED,
            "✓ verified": listed.trust.get(user) is Trust.VERIFIED,
            "● online": user in listed.online,
        }
        return "  ".join(fact for fact, holds in facts.items() if holds)

    def _about_conversation(self, one: Conversation) -> str:
        if one.unread:
            return f"{unread_label(one.unread)} unread"
        return "● online" if not one.owner and one.name in self._view.list.online else ""

    def pick(self) -> None:
        view, conversations = self._view, self._view.list.conversations
        choices = [
            Choice(one.label, one.id, self._about_conversation(one)) for one in conversations
        ]
        choices += self.choices(self.known() - {one.label for one in conversations})

        def go(name: str) -> None:
            if any(one.id == name for one in conversations):
                view.write_in(name)
            else:
                self._write_to(name)

        title = "Go to a conversation, or type a user name"
        ask(self._pane, Picker(title, choices, lambda name: Choice(f"Write to {name}", name)), go)

    def _write_to(self, user: str) -> None:
        in_background(
            self._pane,
            lambda: self._chat.open_direct(user).id,
            self._view.write_in,
            holds_keys=True,
        )
