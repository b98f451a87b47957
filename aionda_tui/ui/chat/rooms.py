"""Making a room, changing who is in it, and leaving it."""

from functools import partial

from aionda_tui.base.errors import AiondaError
from aionda_tui.chat.service import Chat
from aionda_tui.ui.chat.directory import Directory
from aionda_tui.ui.chat.view import ChatView
from aionda_tui.ui.notices import ask
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.widgets.dialogs import Prompt, Question
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.work import in_background

_MOST_SUGGESTED = 20


class Rooms:
    def __init__(self, pane: Pane, chat: Chat, view: ChatView, directory: Directory) -> None:
        self._pane = pane
        self._chat = chat
        self._view = view
        self._directory = directory

    def create(self) -> None:
        ask(self._pane, Prompt("Name of the new room"), self._ask_for_members)

    def _ask_for_members(self, name: str, typed: str = "") -> None:
        if not name:
            return
        known = ", ".join(sorted(self._directory.known())[:_MOST_SUGGESTED])
        note = "User names, with spaces between." + f" You know {known}." * bool(known)
        ask(self._pane, Prompt(f"Who is in #{name}?", typed, note), partial(self._create, name))

    def _create(self, name: str, typed: str) -> None:
        def work() -> str:
            people = self._chat.find_people(typed.replace(",", " ").split())
            return self._chat.writer.create_room(name, people)

        def enter(room: str) -> None:
            self._view.write_in(room)
            self._view.changed()

        def ask_again(error: AiondaError | OSError) -> None:
            self._ask_for_members(name, typed)
            raise error

        in_background(self._pane, work, enter, otherwise=ask_again, holds_keys=True)

    def add_member(self) -> None:
        chat, room = self._chat, self._view.require_current()

        def add(user: str) -> None:
            in_background(
                self._pane,
                lambda: chat.writer.change_room(room.id, add=chat.find_people([user])),
                lambda _: self._change_queued(),
                holds_keys=True,
            )

        choices = self._directory.choices(self._directory.known() - set(room.members))
        picker = Picker(f"Add to {room.label}", choices, lambda user: Choice(f"Add {user}", user))
        ask(self._pane, picker, add)

    def remove_member(self) -> None:
        room = self._view.require_current()

        def remove(user: str) -> None:
            self._chat.writer.change_room(room.id, remove=[user])
            self._change_queued()

        choices = self._directory.choices(room.members)
        ask(self._pane, Picker(f"Remove from {room.label}", choices), remove)

    def leave(self) -> None:
        room = self._view.require_current()
        text = f"Its history stays on this device. Only {room.owner} can add you again."
        if room.owner == self._chat.me:
            text = "You made this room. Once you have left, nobody can add or remove people."

        def leave(_key: str) -> None:
            self._chat.writer.leave(room.id)
            self._change_queued()

        ask(self._pane, Question(f"Leave {room.label}?", text, {"y": "leave"}), leave)

    def _change_queued(self) -> None:
        self._view.changed()
        self._pane.say("The change shows once the server has it.")
