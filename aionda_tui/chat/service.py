"""Chat for one unlocked profile, wired together.

To send from another feature: pick one of `conversations()`, `send` a text, then `flush`.
"""

import time
from collections.abc import Callable, Iterable

from aionda_tui.account.items import sync_items
from aionda_tui.account.session import Session
from aionda_tui.base.errors import AiondaError, InputError
from aionda_tui.chat.heads import Heads
from aionda_tui.chat.history import History
from aionda_tui.chat.inbox import Inbox
from aionda_tui.chat.keys import OwnKeys
from aionda_tui.chat.ledger import Ledger
from aionda_tui.chat.marks import Marks
from aionda_tui.chat.model import Conversation
from aionda_tui.chat.outbox import Outbox
from aionda_tui.chat.peers import Peers
from aionda_tui.chat.people import People
from aionda_tui.chat.queue import Queue
from aionda_tui.chat.schema import MIGRATIONS
from aionda_tui.chat.writing import Writer, check_room_size
from aionda_tui.protocol.account.commands import check_username
from aionda_tui.protocol.chat.commands import ListDevices


class Chat:
    def __init__(self, session: Session, clock: Callable[[], float] = time.time) -> None:
        store, me = session.store, session.profile.username
        store.migrate("chat", MIGRATIONS)
        self.session, self.me = session, me
        self.keys = OwnKeys(session, clock)
        self.history = History(store, me)
        self.people = people = People(store, session.identities.known, me, self.keys.account.public)
        self.peers = peers = Peers(session, self.keys, people, clock)
        self.queue = queue = Queue(store, me, clock, people.pinned_identity)
        self._ledger = ledger = Ledger(store, me, people)
        self.marks = Marks(session, ledger)
        heads = Heads(session, ledger, queue)
        self.inbox = Inbox(session, self.keys, people, peers, ledger, queue, heads)
        self._outbox = Outbox(session, people, peers, ledger, queue, self.inbox, heads)
        self.writer = Writer(store, me, self.keys.account, self.history, people, ledger, queue)

    def conversations(self) -> list[Conversation]:
        """Those that can be written to, the most recent first."""
        return [one for one in self.history.conversations() if self.me in one.members]

    def send(self, conversation: str, text: str) -> str:
        """Queue a message, and give its id. It needs no network."""
        return self.writer.send(conversation, text)

    def publish(self) -> None:
        """Make this device one that others can write to, unless it is."""
        self.keys.enter_in_chain()
        if not self.keys.is_published:
            self.marks.pull(is_new_device=True)
            self.inbox.pull()

    def flush(self) -> dict[str, AiondaError]:
        """Send what is queued. Gives the conversations that are held up, and by what."""
        self.publish()
        held_up = self._outbox.flush()
        self.marks.push()
        return held_up

    def sync(self) -> dict[str, AiondaError]:
        self.publish()
        self.inbox.pull()
        self.marks.pull()
        self.sweep()
        return self.flush()

    def sweep(self) -> None:
        with self.session.store.transaction():
            self.keys.sweep()
            self.queue.sweep()

    def user_name(self, typed: str) -> str:
        """From a user name, or from an address at this server."""
        name, _, domain = typed.strip().lower().removeprefix("@").partition("@")
        if domain not in ("", home := self.session.profile.address.partition("@")[2]):
            raise InputError(f"Chat reaches only people at {home}.")
        return check_username(name)

    def find_people(self, names: Iterable[str]) -> list[str]:
        """Their user names. The server is asked about those whom this device does not know."""
        users = sorted({self.user_name(name) for name in names})
        check_room_size(users)
        unknown = [user for user in users if self.people.pinned_key(user) is None]
        if missing := self.peers.look_up(unknown):
            raise InputError(f"Nobody named {', '.join(sorted(missing))} can chat on this server.")
        return users

    def open_direct(self, name: str) -> Conversation:
        [user] = self.find_people([name])
        return self.conversation(self._ledger.open_direct(user))

    def find(self, name: str, *, offline: bool = False) -> Conversation | None:
        """A bare name is a person's if there is one, and only otherwise a room's."""
        name = name.strip()
        if (found := self.history.find(name)) or name.startswith(("#", "@")):
            return found
        try:
            user = self.user_name(name)
        except InputError:
            return self.history.find(f"#{name}")
        label = f"#{name.casefold()}"
        rooms = [one for one in self.history.conversations() if one.label.casefold() == label]
        if not rooms or self.people.pinned_key(user):
            return self.history.find(user)
        if not offline:
            listed = self.session.call(ListDevices(users=[user]))
            if listed.identities or listed.without_devices:
                self.queue.count("is a user", user, add=1)
                return self.history.find(user)
            self.queue.count("is no user", user, add=1)
        elif self.queue.count("is a user", user) or not (
            self.queue.count("is no user", user) or all(one.owner == self.me for one in rooms)
        ):
            raise InputError(f"“{user}” may be a person or a room. Write @{user} or '{label}'.")
        return self.history.find(label)

    def conversation(self, name: str) -> Conversation:
        if found := self.find(name):
            return found
        raise InputError(f"There is no conversation “{name}”.")

    def look_again(self, name: str) -> str:
        """Fetch all that a safety number depends on. Gives the person's user name."""
        user = self.user_name(name)
        sync_items(self.session)
        if self.peers.look_up([user], afresh=True) and not self.people.pinned_key(user):
            raise InputError(f"Nobody named {user} can chat on this server.")
        return user

    def confirm_key(self, user: str, safety_number: str, *, verified: bool) -> None:
        """Accept the key behind a safety number that the user has seen, or mark it as compared."""
        with self.session.store.transaction():
            if self.people.confirm(user, safety_number, verified=verified):
                for one in self.history.conversations():
                    if user in one.members:
                        self._ledger.notice(one.id, f"You accepted a new safety number for {user}.")
                self.inbox.release(user)
