"""Containers out. Ratchet steps commit together with the containers that they made.

Every later attempt sends those same bytes under the same post id. So whenever a process dies, no
key encrypts twice and no message arrives twice.
"""

from contextlib import suppress
from itertools import takewhile

from msgspec.structs import replace

from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, GuardianError, IntegrityError
from aionda_tui.base.files import exclusive_lock
from aionda_tui.chat import events
from aionda_tui.chat.heads import Heads
from aionda_tui.chat.inbox import Inbox
from aionda_tui.chat.ledger import Ledger
from aionda_tui.chat.model import State
from aionda_tui.chat.peers import Book, Peers
from aionda_tui.chat.people import People
from aionda_tui.chat.queue import Entry, Queue
from aionda_tui.crypto.aar import session as aar
from aionda_tui.crypto.aar.encoding import encode
from aionda_tui.crypto.aar.identity import Address
from aionda_tui.protocol.chat import commands as wire
from aionda_tui.protocol.errors import ErrorCode, RefusedError

_ATTEMPTS = 4
_BEHIND_A_CHANGE = "It was written after a change of members that did not go out."


class Outbox:
    def __init__(
        self,
        session: Session,
        people: People,
        peers: Peers,
        ledger: Ledger,
        queue: Queue,
        inbox: Inbox,
        heads: Heads,
    ) -> None:
        self._session = session
        self._me = session.profile.username
        self._people = people
        self._peers = peers
        self._ledger = ledger
        self._queue = queue
        self._inbox = inbox
        self._heads = heads
        # How the server saw a room when it last disagreed with our roster of that revision.
        self._servers_view: dict[tuple[str, int], wire.ConversationState] = {}

    def flush(self) -> dict[str, AiondaError]:
        """Send all that waits, in order. Gives the conversations that are held up, and by what."""
        held_up: dict[str, AiondaError] = {}
        with exclusive_lock(self._session.directory / "chat-out.lock"):
            while waiting := [one for one in self._queue.conversations() if one not in held_up]:
                try:
                    self._send_next(waiting[0])
                except GuardianError:
                    raise
                except (IntegrityError, RefusedError) as error:
                    held_up[waiting[0]] = error
        return held_up

    def _send_next(self, conversation: str) -> None:
        for attempt in range(1, _ATTEMPTS + 1):
            entries = self._next_entries(conversation)
            if not entries:
                return
            try:
                self._transmit(entries, afresh=attempt > 1)
            except RefusedError as error:
                if error.code == ErrorCode.RECIPIENTS_CHANGED and attempt < _ATTEMPTS:
                    self._catch_up(conversation)
                    continue
                if not error.is_final:
                    raise
                self._finish(entries, str(error))
            else:
                if entries[0].changes_members:
                    self._inbox.pull()  # What a leaver wrote while still a member counts.
                self._finish(entries, "")
            return

    def _next_entries(self, conversation: str) -> list[Entry]:
        """The oldest, and as many after it as are for the same devices."""
        entries = self._queue.entries(conversation, limits.CHAT_POSTS)
        if not entries or entries[0].changes_members:
            return entries[:1]
        to = entries[0].only_to
        return list(takewhile(lambda one: one.only_to == to and not one.changes_members, entries))

    def _transmit(self, entries: list[Entry], *, afresh: bool) -> None:
        send, users = self._plan(entries[0])
        without_devices = self._peers.look_up(users, afresh=afresh)
        self._people.require_unchanged(users)
        only_to = entries[0].only_to
        if not (only_to or send.leave):
            self._require_true_owner(send.conversation)
        if without_devices - {self._me} and wire.is_direct(send.conversation) and not only_to:
            raise RefusedError(ErrorCode.NOT_FOUND, "They have no device that can chat.")
        send.left_out = self._peers.left_out(users)
        if wire.is_direct(send.conversation) and not only_to:
            self._require_a_device({one.user for one in send.left_out} - {self._me})
        self._peers.connect([one for one in self._peers.addresses(users) if only_to in (None, one)])
        with self._peers.editing() as book:
            self._people.require_unchanged(users)
            addresses = [one for one in self._peers.addresses(users) if only_to in (None, one)]
            del entries[max(1, limits.CHAT_PARCELS // max(1, len(addresses))) :]
            heads = self._heads.of(users)
            for entry in entries:
                parcels = self._seal(book, entry, addresses, heads)
                if self._queue.save_parcels(entry, parcels):
                    send.posts.append(wire.Post(entry.post, entry.event.id, parcels, bool(only_to)))
        if send.posts:
            self._session.call(send)

    def _require_a_device(self, users: set[str]) -> None:
        for user in users - {one.user for one in self._peers.addresses(users)}:
            raise IntegrityError(
                f"The server lists only devices that {user} has not vouched for. The message waits."
            )

    def _require_true_owner(self, conversation: str) -> None:
        """A room may have been taken in before its owner's key was known."""
        if room := self._ledger.room(conversation):
            owner = room.roster.owner
            if self._people.pinned_key(owner) is None:
                self._peers.look_up([owner])
            if self._people.pinned_key(owner) != room.roster.owner_key:
                raise RefusedError(
                    ErrorCode.NOT_THE_OWNER, f"This room was not made with {owner}'s key."
                )

    def _plan(self, entry: Entry) -> tuple[wire.Send, set[str]]:
        """The request without its posts, and whom it is for: our list, which the server can only cut."""
        event, room = entry.event, self._ledger.room(entry.event.conversation)
        send = wire.Send(conversation=event.conversation, posts=[])
        users = set(room.members if room else event.between)
        if room is None:
            send.members = list(event.between)
        elif seen := self._servers_view.get((event.conversation, room.roster.revision)):
            send.revision, users = seen.revision, users & set(seen.members)
        else:
            send.revision = room.roster.revision
        if entry.only_to:
            is_history = not isinstance(event.content, events.Resend | events.Gone)
            return send, {entry.only_to.user} & users if is_history else {entry.only_to.user}
        if isinstance(event.content, events.Revise) and event.roster:
            send.revision, send.members = event.roster.revision, sorted(event.roster.members)
            send.follows, since = event.content.follows, event.roster.members
            send.joining = [user for user in send.members if since[user] == send.revision]
            users |= set(send.members)
        send.leave = isinstance(event.content, events.Leave)
        if entry.changes_members:  # A key that is not accepted must not stop a parting of ways.
            users -= set(self._people.changed(users - set(send.members)))
        return send, users | {self._me}

    def _seal(
        self, book: Book, entry: Entry, addresses: list[Address], heads: dict[str, events.Seen]
    ) -> list[wire.Parcel]:
        """What an earlier attempt sealed is kept, so that its key does not go unused."""
        event, sealed = (
            replace(entry.event, heads=heads),
            {parcel.to: parcel for parcel in entry.parcels},
        )
        room = self._ledger.room(event.conversation)
        if room and event.roster and event.roster.revision < room.roster.revision:
            event = replace(event, roster=room.roster)
        plaintext, context = encode(event), events.context(event.conversation, event.id)
        for address in addresses:
            if address not in sealed and (peer := book.get(address)) and peer.sessions:
                session, container = aar.encrypt(peer.sessions[0], plaintext, context)
                book.put(peer.using(session))
                sealed[address] = wire.Parcel(address, encode(container))
        return [sealed[address] for address in addresses if address in sealed]

    def _catch_up(self, conversation: str) -> None:
        self._inbox.pull()
        if room := self._ledger.room(conversation):
            for state in self._session.call(wire.ListConversations()).conversations:
                if state.id == conversation:
                    self._servers_view[conversation, room.roster.revision] = state

    def _finish(self, entries: list[Entry], problem: str) -> None:
        with self._session.store.transaction():
            for entry in entries:
                self._queue.remove(entry)
                if not entry.only_to:
                    self._ledger.settle(entry.event, problem)
                if entry.changes_members and not problem:
                    with suppress(IntegrityError):  # We were removed meanwhile.
                        self._ledger.record(entry.event, State.SENT)
            if problem and entries[0].changes_members:
                self._fail_waiting(entries[0].event.conversation)
        self._inbox.on_stored()

    def _fail_waiting(self, conversation: str) -> None:
        """It was written for the room as it would have been. Repairs have their own recipients."""
        for entry in self._queue.entries(conversation):
            if not entry.only_to:
                self._queue.remove(entry)
                self._ledger.settle(entry.event, _BEHIND_A_CHANGE)
