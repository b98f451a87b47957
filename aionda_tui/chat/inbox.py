"""Containers in. A ratchet step commits together with its message, and only then is the server told.

After a crash in between, the server hands the container out again, and it is known by its event.
"""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from aionda_tui.account.session import Session
from aionda_tui.base.errors import DecryptionError, IntegrityError
from aionda_tui.base.files import exclusive_lock
from aionda_tui.chat import events
from aionda_tui.chat.heads import Heads
from aionda_tui.chat.keys import OwnKeys
from aionda_tui.chat.ledger import Ledger
from aionda_tui.chat.model import Kind, State
from aionda_tui.chat.peers import Book, Peers
from aionda_tui.chat.people import People
from aionda_tui.chat.queue import Queue
from aionda_tui.crypto.aar import session as aar
from aionda_tui.crypto.aar.container import Container
from aionda_tui.crypto.aar.encoding import decode, encode
from aionda_tui.crypto.aar.identity import Address
from aionda_tui.protocol.chat import commands as wire

_AT_ONCE = 100  # in one transaction, for which the UI may have to wait
_BREATH = 0.002  # The write lock is not fair: without this, we would take it straight back.


class _UnacceptedKeyError(Exception):
    pass


class Inbox:
    def __init__(
        self,
        session: Session,
        keys: OwnKeys,
        people: People,
        peers: Peers,
        ledger: Ledger,
        queue: Queue,
        heads: Heads,
    ) -> None:
        self._session = session
        self._store = session.store
        self._keys = keys
        self._people = people
        self._peers = peers
        self._ledger = ledger
        self._queue = queue
        self._heads = heads
        self.unconfirmed: list[int] = []
        """Stored here, and still on the server. The next fetch says so."""
        self.on_stored: Callable[[], None] = lambda: None

    def pull(
        self, fetch: Callable[[wire.Fetch], wire.Inbox] | None = None, *, confirm: bool = True
    ) -> None:
        with exclusive_lock(self._session.directory / "chat-in.lock"):
            while True:
                page = (fetch or self._session.call)(wire.Fetch(done=self.unconfirmed))
                self.unconfirmed = []
                senders = {one.sender for one in page.deliveries}
                self._meet(senders)
                for start in range(0, len(page.deliveries), _AT_ONCE):
                    if start:
                        time.sleep(_BREATH)
                    self._take(page.deliveries[start : start + _AT_ONCE])
                    self.on_stored()
                self._try_held_again({one.user for one in senders})
                self.unconfirmed = [one.id for one in page.deliveries]
                if not (page.deliveries and (page.more or confirm)):
                    break
            self._keys.maintain(page)
            self._heads.settle()

    def _meet(self, senders: set[Address]) -> None:
        """A device that is new here is judged by its owner's newest records."""
        if senders:
            known = self._peers.addresses({one.user for one in senders})
            self._heads.fetch({one.user for one in senders.difference(known)})

    def _try_held_again(self, users: set[str]) -> None:
        """A device that has made itself new chat keys is in records that were not fetched yet."""
        sql = "SELECT DISTINCT user FROM chat_held WHERE user IN"
        held = {row[0] for row in self._store.rows_for(sql, users)}
        for user in held.difference(self._people.changed(held)):
            self._heads.fetch([user])
            self.release(user)
            self.on_stored()

    def release(self, user: str) -> None:
        """Open what was held back while a person's new key was not accepted."""
        with self._store.transaction():
            sql = "SELECT delivery FROM chat_held WHERE user = ? ORDER BY id"
            held = [decode(one, wire.Delivery) for one in self._store.column(sql, user)]
            self._store.run("DELETE FROM chat_held WHERE user = ?", user)
            self._take(held)

    def _take(self, deliveries: Sequence[wire.Delivery]) -> None:
        with self._peers.editing() as book:
            self._heads.begin_transaction()
            holding = set(self._store.rows("SELECT DISTINCT user, device FROM chat_held"))
            for delivery in deliveries:
                sender = delivery.sender
                if sender == self._keys.address:
                    continue
                try:
                    if sender in holding:
                        raise _UnacceptedKeyError
                    self._take_one(book, delivery)
                except _UnacceptedKeyError:
                    holding.add(sender)
                    sql = "INSERT INTO chat_held VALUES (NULL, ?, ?, ?)"
                    self._store.run(sql, *sender, encode(delivery))

    def _take_one(self, book: Book, delivery: wire.Delivery) -> None:
        name = ("opened", delivery.event, delivery.sender.user)
        if self._queue.count(*name):
            return
        session_id = b""
        try:
            container = decode(delivery.container, Container)
            session_id = container.session
            plaintext = self._decrypt(book, delivery, container)
        except IntegrityError:
            self._ask_again(delivery, session_id)
            return
        self._queue.count(*name, add=1)
        try:
            event = decode(plaintext, events.Event)
        except DecryptionError:  # From a newer client. Another copy would be no clearer.
            self._ledger.stand_in(delivery, Kind.LOST)
            return
        with suppress(IntegrityError):
            self._apply(event, delivery)

    def _decrypt(self, book: Book, delivery: wire.Delivery, container: Container) -> bytes:
        """Nothing is written before the message has decrypted."""
        context, initial = events.context(delivery.conversation, delivery.event), container.initial
        peer = book.get(delivery.sender)
        if peer and (session := peer.session(container.session)):
            session, plaintext = aar.decrypt(session, container, context)
        elif initial and initial.sender.address == delivery.sender:
            if delivery.sender.device in self._people.known.chain(delivery.sender.user).removed:
                raise DecryptionError("The device was removed.")
            session, plaintext = aar.decrypt(self._keys.accept(initial), container, context)
            if not (
                self._people.vouches_for(initial.sender) and self._people.admits(initial.sender)
            ):
                raise _UnacceptedKeyError
            self._keys.spend(initial, session)
            peer = book.with_identity(initial.sender)
        else:
            raise DecryptionError("There is no such session.")
        book.put(peer.using(session))
        return plaintext

    def _apply(self, event: events.Event, delivery: wire.Delivery) -> None:
        where = (delivery.conversation, delivery.event, delivery.sender.user)
        if (event.conversation, event.id, event.sender) != where:
            raise IntegrityError("A message is not what its envelope says.")
        match event.content:
            case events.Resend(target):
                self._ledger.drop_stand_in(*where)
                self._queue.send_again(event, target, delivery.sender)
            case events.Gone(target):
                self._ledger.drop_stand_in(*where)
                self._ledger.give_up(event.conversation, target, event.sender)
            case _:
                is_mine = event.sender == self._keys.address.user
                self._ledger.record(event, State.SENT if is_mine else State.RECEIVED)
                self._heads.hear(event)

    def _ask_again(self, delivery: wire.Delivery, session_id: bytes) -> None:
        if self._queue.count("failed", delivery.event, delivery.id, add=1) > 1:
            return
        self._ledger.stand_in(delivery, Kind.AWAITED)
        if self._peers.plan_repair(delivery.sender, session_id):
            request = self._queue.new_event(delivery.conversation, events.Resend(delivery.event))
            self._queue.add(request, delivery.sender)
        else:
            self._ledger.give_up(delivery.conversation, delivery.event, delivery.sender.user)
