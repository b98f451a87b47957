"""Writing events into the history: ours as they are queued, and others' once they are decrypted.

An event's sender is authentic by the time it gets here. What that sender may do is decided here.
"""

import time
import uuid

from msgspec.structs import replace

from aionda_tui.base.errors import IntegrityError
from aionda_tui.base.text import clean_line, clean_text
from aionda_tui.chat import events
from aionda_tui.chat.history import folded
from aionda_tui.chat.model import Kind, State
from aionda_tui.chat.people import People
from aionda_tui.chat.roster import Room, Roster
from aionda_tui.crypto.aar.encoding import decode, encode
from aionda_tui.protocol.chat.commands import Delivery, direct_id
from aionda_tui.store.local import LocalStore

_ONE = "conversation = ? AND uuid = ?"
_UNREADABLE = f"kind IN ('{Kind.AWAITED}', '{Kind.LOST}')"


class Ledger:
    """Every method is for use inside a transaction."""

    def __init__(self, store: LocalStore, me: str, people: People) -> None:
        self._store = store
        self._me = me
        self._people = people

    def knows(self, conversation: str) -> bool:
        return bool(self._store.row("SELECT 1 FROM chat_conversations WHERE id = ?", conversation))

    def open_direct(self, other: str) -> str:
        conversation = direct_id([self._me, other])
        sql = "INSERT OR IGNORE INTO chat_conversations (id, name) VALUES (?, ?)"
        self._store.run(sql, conversation, other)
        return conversation

    def room(self, conversation: str) -> Room | None:
        stored = self._store.value("SELECT room FROM chat_conversations WHERE id = ?", conversation)
        return decode(stored, Room) if stored else None

    def save_room(self, room: Room) -> None:
        self._store.run(
            "INSERT INTO chat_conversations (id, name, room, note_is_due) VALUES (?1, ?2, ?3, 1)"
            " ON CONFLICT DO UPDATE SET name = ?2, room = ?3, note_is_due = 1",
            room.roster.id,
            clean_line(room.roster.name).lstrip("#@ ") or "room",
            encode(room),
        )

    def highest_signed(self, conversation: str) -> int:
        """Of the rosters that this device has made. A server may deliver one that it "refused"."""
        sql = "SELECT signed_revision FROM chat_conversations WHERE id = ?"
        return int(self._store.value(sql, conversation))

    def note_signed(self, roster: Roster) -> None:
        sql = "UPDATE chat_conversations SET signed_revision = ? WHERE id = ?"
        self._store.run(sql, roster.revision, roster.id)

    def last_change(self, event: events.Event, change: events.Edit | events.React) -> int:
        """The time of the edit or reaction that this one would replace."""
        sql = "SELECT sent_at FROM chat_changes WHERE (conversation, message, user, is_edit)"
        return int(self._store.value(f"{sql} = (?, ?, ?, ?)", *_change_key(event, change)) or 0)

    def _is_newest(self, event: events.Event, change: events.Edit | events.React) -> bool:
        return bool(
            self._store.value(
                "INSERT INTO chat_changes VALUES (?1, ?2, ?3, ?4, ?5, ?6) ON CONFLICT DO UPDATE"
                " SET sent_at = ?5, event = ?6 WHERE (sent_at, event) < (?5, ?6) RETURNING 1",
                *(*_change_key(event, change), event.sent_at, event.id),
            )
        )

    def record(self, event: events.Event, state: State) -> None:
        """IntegrityError means that the sender had no right to this event."""
        room = self._admit(event)
        where = (event.conversation, event.id)
        match event.content:
            case events.Text() as text:
                self._add(event, text, state)
                return
            case events.Edit(target, body) as edit if self._is_newest(event, edit):
                self._rewrite(event, target, clean_text(body), "is_edited = 1")
            case events.Delete(target):
                self._delete(event, target)
            case events.React(target, emoji) as react if self._is_newest(event, react):
                key = (event.conversation, target, event.sender)
                sql = "DELETE FROM chat_reactions WHERE (conversation, message, user) = (?, ?, ?)"
                self._store.run(sql, *key)
                if emoji := clean_line(emoji):
                    self._store.run("INSERT INTO chat_reactions VALUES (?, ?, ?, ?)", *key, emoji)
            case events.Leave(since) if room:
                since = min(since, room.roster.revision)
                self.save_room(replace(room, left=room.left | {event.sender: since}))
                self.notice(event.conversation, f"{event.sender} left the room.")
        self.drop_stand_in(*where, event.sender)

    def _admit(self, event: events.Event) -> Room | None:
        if event.roster is None:
            if (
                not {self._me, event.sender} <= set(event.between)
                or direct_id(event.between) != event.conversation
            ):
                raise IntegrityError("A message is not of the conversation that it names.")
            self.open_direct(next((one for one in event.between if one != self._me), self._me))
            return None
        room = self.room(event.conversation)
        if room is None or event.roster.revision > room.roster.revision:
            room = self._adopt(event, event.roster, room)
        elif room.roster.disputed_by(event.roster) or (
            event.roster.revision == room.roster.revision and event.roster != room.roster
        ):
            event.roster.check(event.conversation)
            room = self._narrow(room, event.roster)
        if event.sender not in room.members:
            raise IntegrityError("A message is from someone who is not in the room.")
        return room

    def _adopt(self, event: events.Event, roster: Roster, before: Room | None) -> Room:
        conversation, pinned = event.conversation, self._people.pinned_key(roster.owner)
        roster.check(conversation)
        if pinned not in (None, roster.owner_key):
            raise IntegrityError("A room is not its owner's.")
        if before is None and not {self._me, event.sender} <= roster.members.keys():
            raise IntegrityError("A room is not for this account, or not from one of its members.")
        if (
            before
            and event.sender not in before.members
            and self._people.known.chain(roster.owner).has_lost_a_device
        ):  # The removed device has the key that signs rosters, so nobody brings their own.
            raise IntegrityError("A message is from someone who is not in the room.")
        room = Room(1, roster, before.left if before else {})
        self.save_room(room)
        if before and roster.disputed_by(before.roster):
            room = self._narrow(room, before.roster)
        if pinned is None:  # The outbox gets the key, and compares it, before anything is sent.
            self.notice(
                conversation,
                f"{event.sender} says that this room is {roster.owner}'s. That is not checked yet.",
            )
        old, new = set(before.members if before else [roster.owner]), set(room.members)
        verb = "added" if before or roster.revision > 1 else "made the room with"
        for did, users in ((verb, new - old), ("removed", old - new)):
            if users:
                self.notice(conversation, f"{roster.owner} {did} {', '.join(sorted(users))}.")
        return room

    def _narrow(self, room: Room, rival: Roster) -> Room:
        """The owner has signed rosters that contradict each other. Only those in both stay."""
        out = room.roster.disputed_by(rival) & set(room.members)
        if out:
            room = replace(room, left=room.left | {user: room.roster.members[user] for user in out})
            self.save_room(room)
        names = ", ".join(sorted(out | (rival.members.keys() - room.roster.members.keys())))
        text = f"Two lists of this room's members disagree (revision {rival.revision})."
        sql = "SELECT 1 FROM chat_messages WHERE conversation = ? AND kind = ? AND instr(text, ?)"
        if out or not self._store.row(sql, room.roster.id, Kind.NOTICE, text):
            if names:
                text += f" Nothing is sent to {names} until {room.roster.owner} adds them again."
            self.notice(room.roster.id, text)
        return room

    def _add(self, event: events.Event, text: events.Text, state: State) -> None:
        """A message that is sent again takes the place of its sender's stand-in, and no other."""
        body = clean_text(text.text)
        position = self._store.value(
            "INSERT INTO chat_messages"
            " (conversation, uuid, sender, sent_at, kind, state, reply_to, excerpt, text, folded)"
            " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET"
            " (sent_at, kind, state, reply_to, excerpt) = (excluded.sent_at,"
            "  excluded.kind, excluded.state, excluded.reply_to, excluded.excerpt),"
            " text = iif(is_edited, text, excluded.text),"
            " folded = iif(is_edited, folded, excluded.folded)"
            f" WHERE {_UNREADABLE} AND sender = excluded.sender RETURNING id",
            *(event.conversation, event.id, event.sender, event.sent_at, Kind.TEXT, state),
            *(text.reply_to or "", clean_line(text.excerpt), body, folded(body)),
        )
        if position and event.sender == self._me:  # Whoever answers has read, on whichever device.
            self._store.run(
                "UPDATE chat_conversations SET read_to = max(read_to, ?) WHERE id = ?",
                position,
                event.conversation,
            )

    def _rewrite(self, event: events.Event, target: str, text: str, change: str) -> bool:
        return bool(
            self._store.value(
                f"UPDATE chat_messages SET text = ?, folded = ?, {change}"
                f" WHERE {_ONE} AND sender = ? AND kind != '{Kind.DELETED}' RETURNING 1",
                *(text, folded(text), event.conversation, target, event.sender),
            )
        )

    def _delete(self, event: events.Event, target: str) -> None:
        change = f"kind = '{Kind.DELETED}', is_edited = 0, reply_to = '', excerpt = ''"
        if self._rewrite(event, target, "", change):
            where = (event.conversation, target)
            run = self._store.run
            run("DELETE FROM chat_reactions WHERE conversation = ? AND message = ?", *where)
            run(
                "UPDATE chat_messages SET excerpt = '' WHERE conversation = ? AND reply_to = ?",
                *where,
            )
            if event.sender == self._me:
                run("DELETE FROM chat_sent WHERE about = ?", target)

    def notice(self, conversation: str, text: str) -> None:
        self._insert(conversation, str(uuid.uuid4()), "", int(time.time()), Kind.NOTICE, text)

    def stand_in(self, delivery: Delivery, kind: Kind) -> None:
        """For a container that did not decrypt. All that it says of itself is the server's word."""
        user, room = delivery.sender.user, self.room(delivery.conversation)
        if direct_id([self._me, user]) == delivery.conversation:
            self.open_direct(user)
        elif self.knows(delivery.conversation) and user not in (
            room.members if room else [self._me]
        ):
            return
        self._insert(delivery.conversation, delivery.event, user, max(0, delivery.time), kind, "")

    def give_up(self, conversation: str, event: str, sender: str) -> None:
        sql = f"UPDATE chat_messages SET kind = ? WHERE {_ONE} AND sender = ? AND {_UNREADABLE}"
        self._store.run(sql, Kind.LOST, conversation, event, sender)

    def drop_stand_in(self, conversation: str, event: str, sender: str) -> None:
        sql = f"DELETE FROM chat_messages WHERE {_ONE} AND sender = ? AND {_UNREADABLE}"
        self._store.run(sql, conversation, event, sender)

    def _insert(
        self, conversation: str, event: str, sender: str, seconds: int, kind: Kind, text: str
    ) -> None:
        sent_at = min(seconds * 1000, events.LATEST_TIME)
        self._store.run(
            "INSERT OR IGNORE INTO chat_messages"
            " (conversation, uuid, sender, sent_at, kind, state, text) VALUES (?, ?, ?, ?, ?, ?, ?)",
            *(conversation, event, sender, sent_at, kind, State.RECEIVED, text),
        )

    def settle(self, event: events.Event, problem: str = "") -> None:
        """The server has taken one of our events, or has refused it for good."""
        if isinstance(event.content, events.Text):
            self._store.run(
                "UPDATE chat_messages SET state = ?, problem = ?,"
                f" sent_after = (SELECT max(id) FROM chat_messages) WHERE {_ONE} AND state = ?",
                *(State.FAILED if problem else State.SENT, problem),
                *(event.conversation, event.id, State.QUEUED),
            )
        elif problem:
            self.notice(event.conversation, f"A change did not go out. {problem}")

    def mark_seen(self, conversation: str, event: str) -> None:
        """Someone has read up to an event, and so whatever we had sent before it."""
        last = self._store.row(
            f"SELECT id, sender FROM chat_messages WHERE {_ONE}", conversation, event
        )
        if last:
            sent = f"state = '{State.SENT}' AND sent_after < ?2"
            if last[1] == self._me:  # Its receipt may be here before the server's own answer.
                sent = f"state IN ('{State.SENT}', '{State.QUEUED}')"
            self._store.run(
                f"UPDATE chat_messages SET state = '{State.READ}'"
                f" WHERE conversation = ?1 AND id <= ?2 AND {sent}",
                conversation,
                last[0],
            )


def _change_key(event: events.Event, change: events.Edit | events.React) -> tuple[object, ...]:
    return event.conversation, change.target, event.sender, isinstance(change, events.Edit)
