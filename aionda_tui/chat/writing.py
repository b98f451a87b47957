"""What a user does. Each change is in the history and in the queue, or in neither."""

from collections.abc import Collection

from msgspec.structs import replace

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.base.text import clean_line, clean_text
from aionda_tui.chat import events
from aionda_tui.chat.history import History
from aionda_tui.chat.ledger import Ledger
from aionda_tui.chat.model import Conversation, Kind, Message, State
from aionda_tui.chat.people import People
from aionda_tui.chat.queue import Queue
from aionda_tui.chat.roster import Room, Roster
from aionda_tui.crypto.aar.identity import SigningKey
from aionda_tui.store.local import LocalStore


def check_text(text: str) -> str:
    text = clean_text(text).rstrip().lstrip("\n")
    if not text:
        raise InputError("The message is empty.")
    if (size := len(text.encode())) > limits.CHAT_TEXT_BYTES:
        raise LimitError(
            f"A chat message holds {limits.CHAT_TEXT_BYTES:,} bytes, and this one has {size:,}."
            " Shorten it, or send it by mail."
        )
    return text


class Writer:
    """None of this needs the network."""

    def __init__(
        self,
        store: LocalStore,
        me: str,
        key: SigningKey,
        history: History,
        people: People,
        ledger: Ledger,
        queue: Queue,
    ) -> None:
        self._store = store
        self._me = me
        self._key = key
        self._history = history
        self._people = people
        self._ledger = ledger
        self._queue = queue

    def send(self, conversation: str, text: str, reply_to: Message | None = None) -> str:
        """Gives the message's id."""
        content = events.Text(check_text(text))
        if reply_to:
            excerpt = clean_line(f"{reply_to.sender}: {reply_to.text}")
            content = events.Text(
                content.text, reply_to.id, excerpt[: limits.CHAT_QUOTE_CHARACTERS]
            )
        return self._submit(conversation, content)

    def edit(self, message: Message, text: str) -> None:
        self._require_own(message)
        self._submit(message.conversation, events.Edit(message.id, check_text(text)))

    def delete(self, message: Message) -> None:
        """For everyone."""
        self._require_own(message)
        with self._store.transaction():
            is_withdrawn = message.state is State.QUEUED and self._queue.withdraw(message.id)
            if is_withdrawn or message.state is State.FAILED:
                self._store.run("DELETE FROM chat_messages WHERE id = ?", message.position)
                self._store.run("DELETE FROM chat_sent WHERE about = ?", message.id)
            else:
                self._submit(message.conversation, events.Delete(message.id))

    def retry(self, message: Message) -> None:
        """For a message that the server refused."""
        with self._store.transaction():
            self.send(message.conversation, message.text)
            self.delete(message)

    def react(self, message: Message, emoji: str) -> None:
        """A person has one reaction to a message. Giving it again takes it back."""
        emoji = clean_line(emoji)
        if len(emoji) > limits.CHAT_REACTION_CHARACTERS:
            raise LimitError(f"A reaction holds {limits.CHAT_REACTION_CHARACTERS} characters.")
        is_given = self._me in message.reactions.get(emoji, ())
        self._submit(message.conversation, events.React(message.id, "" if is_given else emoji))

    def create_room(self, name: str, users: Collection[str]) -> str:
        name = clean_line(name).lstrip("#@ ")
        if not 0 < len(name) <= limits.ROOM_NAME_CHARACTERS:
            raise InputError(f"A room's name is 1 to {limits.ROOM_NAME_CHARACTERS} characters.")
        check_room_size({self._me, *users})
        roster = Roster.found(name, self._me, self._key, users)
        with self._store.transaction():
            for one in self._history.conversations():
                if one.label.casefold() == f"#{name.casefold()}" and self._me in one.members:
                    raise InputError(f"You are already in a room named {one.label}.")
            self._people.require_unchanged(users)
            event = replace(self._queue.new_event(roster.id, events.Revise()), roster=roster)
            self._ledger.record(event, State.QUEUED)
            self._queue.add(event)
        return roster.id

    def change_room(
        self, conversation: str, *, add: Collection[str] = (), remove: Collection[str] = ()
    ) -> None:
        """It takes effect once the server has it. If it is refused, so is what waits behind it."""
        with self._store.transaction():
            room = self._changeable(conversation)
            if room.roster.owner != self._me:
                raise InputError(
                    f"Only {room.roster.owner}, who made the room, can change who is in it."
                )
            for user in add:
                if user in room.members:
                    raise InputError(f"{user} is in the room already.")
            for user in remove:
                if user == self._me or user not in room.roster.members:
                    raise InputError(f"{user} is not one of the others in the room.")
            staying = set(room.members) - set(remove)
            check_room_size(staying | set(add))
            self._people.require_unchanged(staying | set(add))
            above = self._ledger.highest_signed(conversation)
            roster = room.roster.revised(self._key, staying, add, above)
            self._ledger.note_signed(roster)
            event = self._queue.new_event(conversation, events.Revise(room.roster.revision))
            self._queue.add(replace(event, roster=roster))

    def leave(self, conversation: str) -> None:
        with self._store.transaction():
            roster = self._changeable(conversation).roster
            event = self._queue.new_event(conversation, events.Leave(roster.members[self._me]))
            self._queue.add(replace(event, roster=roster))

    def _changeable(self, conversation: str) -> Room:
        self._open(conversation)
        if (room := self._ledger.room(conversation)) is None:
            raise InputError("That is not a room.")
        if any(entry.changes_members for entry in self._queue.entries(conversation)):
            raise InputError("An earlier change to this room has not reached the server yet.")
        return room

    def _submit(self, conversation: str, content: events.Content) -> str:
        with self._store.transaction():
            members, room = self._open(conversation).members, self._ledger.room(conversation)
            self._people.require_unchanged(members)
            event = self._queue.new_event(conversation, content)
            if isinstance(content, events.Edit | events.React):  # Later, whatever the clock says.
                after = min(self._ledger.last_change(event, content) + 1, events.LATEST_TIME)
                event = replace(event, sent_at=max(event.sent_at, after))
            event = replace(event, roster=room.roster) if room else replace(event, between=members)
            self._ledger.record(event, State.QUEUED)
            self._queue.add(event)
        return event.id

    def _open(self, conversation: str) -> Conversation:
        found = self._history.conversation(conversation)
        if found is None or self._me not in found.members:
            raise InputError("You are not in this conversation.")
        return found

    def _require_own(self, message: Message) -> None:
        if message.sender != self._me or message.kind is not Kind.TEXT:
            raise InputError("Only your own messages can be changed.")


def check_room_size(members: Collection[str]) -> None:
    if len(members) > limits.ROOM_MEMBERS:
        raise LimitError(f"A room holds {limits.ROOM_MEMBERS} people, you included.")
