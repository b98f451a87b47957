"""Other devices, and the sessions with each.

When two devices start at once, or one repairs, there are several sessions. Each is kept for what
may still arrive on it, and the one that was last begun or last heard from is the one that sends.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from typing import Literal

from aionda_tui.account.people import fetch_chains
from aionda_tui.account.session import Session as Account
from aionda_tui.base import limits
from aionda_tui.base.errors import IntegrityError
from aionda_tui.chat.keys import OwnKeys
from aionda_tui.chat.people import People
from aionda_tui.crypto.aar import session as aar
from aionda_tui.crypto.aar.encoding import Value, decode, encode
from aionda_tui.crypto.aar.identity import Address, Identity
from aionda_tui.protocol.chat.commands import ClaimBundles, ListDevices

_ONE = "user = ? AND device = ?"
_OWN_KEY = "The server lists a device of yours that your account key has not certified."


class Peer(Value, frozen=True):
    version: Literal[1]
    identity: Identity
    sessions: tuple[aar.Session, ...] = ()

    def session(self, session_id: bytes) -> aar.Session | None:
        return next((one for one in self.sessions if one.id == session_id), None)

    def using(self, session: aar.Session) -> "Peer":
        others = [one for one in self.sessions if one.id != session.id]
        return Peer(1, self.identity, (session, *others)[: limits.CHAT_SESSIONS])


class Book:
    """Peers as one transaction sees them. Each is read once and written once."""

    def __init__(self, load: Callable[[Address], Peer | None]) -> None:
        self._load = load
        self._read: dict[Address, Peer | None] = {}
        self.changed: dict[Address, Peer] = {}

    def get(self, address: Address) -> Peer | None:
        if address not in self._read:
            self._read[address] = self._load(address)
        return self._read[address]

    def with_identity(self, identity: Identity) -> Peer:
        """A device that has made itself new keys has none of its old sessions."""
        known = self.get(identity.address)
        return known if known and known.identity == identity else Peer(1, identity)

    def put(self, peer: Peer) -> None:
        self._read[peer.identity.address] = self.changed[peer.identity.address] = peer


class Peers:
    def __init__(
        self, account: Account, keys: OwnKeys, people: People, clock: Callable[[], float]
    ) -> None:
        self._account = account
        self._store = account.store
        self._keys = keys
        self._people = people
        self._clock = clock
        self._left_out: dict[str, list[Address]] = {}

    def load(self, address: Address) -> Peer | None:
        stored = self._store.value(f"SELECT record FROM chat_peers WHERE {_ONE}", *address)
        return decode(stored, Peer) if stored else None

    @contextmanager
    def editing(self) -> Iterator[Book]:
        """The only way to move a ratchet: read, step and write in one write transaction."""
        self._keys.device  # noqa: B018 - making it clears the peers, so that must come first
        with self._store.transaction():
            self._follow_pins()
            book = Book(self.load)
            yield book
            self._store.run_many(
                "REPLACE INTO chat_peers VALUES (?, ?, ?)",
                [(*address, encode(peer)) for address, peer in book.changed.items()],
            )

    def _follow_pins(self) -> None:
        """End the sessions with each device that its owner's pin or chain no longer has room for."""
        people = self._people
        for address in self.addresses(people.take_news()):
            peer = self.load(address)
            key = people.pinned_key(address.user)
            if not (peer and peer.identity.account_key == key and people.admits(peer.identity)):
                self.forget(address)

    def left_out(self, users: Iterable[str]) -> list[Address]:
        """Devices that the server listed at the last look, and that their owner has not."""
        return [address for user in users for address in self._left_out.get(user, ())]

    def addresses(self, users: Iterable[str]) -> list[Address]:
        rows = self._store.rows_for("SELECT user, device FROM chat_peers WHERE user IN", users)
        return [Address(*row) for row in rows]

    def forget(self, address: Address) -> None:
        """End every session with a device."""
        self._store.run(f"DELETE FROM chat_peers WHERE {_ONE}", *address)

    def look_up(self, users: Collection[str], *, afresh: bool = False) -> set[str]:
        """Learn these people's devices. Gives those who have none."""
        if self._people.known.has_news():
            with self._store.transaction():
                self._follow_pins()
        sql = "SELECT user FROM chat_people WHERE is_listed AND user IN"
        wanted = set(users) - {row[0] for row in self._store.rows_for(sql, () if afresh else users)}
        wanted.update(self._people.changed(users))
        if not wanted:
            return set()
        listed = self._account.call(ListDevices(users=sorted(wanted))).identities
        with_devices = wanted & {one.address.user for one in listed}
        # Second, since a device enters its chain before it is listed.
        fetch_chains(self._account, wanted if afresh else with_devices)
        with self.editing() as book:
            for user in wanted:
                self._adopt(book, user, [one for one in listed if one.address.user == user])
        return wanted - with_devices

    def _adopt(self, book: Book, user: str, identities: list[Identity]) -> None:
        if len(identities) > limits.CHAT_DEVICES:
            raise IntegrityError(f"The server lists too many devices for {user}.")
        for identity in identities:
            identity.check()
        if not all(map(self._people.vouches_for, identities)):
            if user == self._keys.address.user:
                raise IntegrityError(_OWN_KEY)
            return
        others = [one for one in identities if one.address != self._keys.address]
        admitted = {one.address: one for one in others if self._people.admits(one)}
        self._left_out[user] = [one.address for one in others if one.address not in admitted]
        for address in self.addresses([user]) - admitted.keys():
            self.forget(address)
        for identity in admitted.values():
            book.put(book.with_identity(identity))
        if identities:  # The pinned key is the only one on offer, whatever was offered before.
            self._store.run(
                "DELETE FROM chat_held WHERE user IN"
                " (SELECT user FROM chat_people WHERE user = ? AND offered_key IS NOT NULL)",
                user,
            )
            # A device that is left out may be vouched for any moment, so the next send looks again.
            sql = "UPDATE chat_people SET is_listed = ?, offered_key = NULL WHERE user = ?"
            self._store.run(sql, not self._left_out[user], user)

    def connect(self, addresses: Collection[Address]) -> None:
        """Begin a session with each device that has none, or whose session is to be repaired."""
        sql = "SELECT user, device FROM chat_repairs WHERE NOT is_done"
        broken = {Address(*row) for row in self._store.rows(sql)}
        wanted = {
            address
            for address in addresses
            if address in broken or not ((peer := self.load(address)) and peer.sessions)
        }
        if not wanted:
            return
        bundles = self._account.call(ClaimBundles(devices=sorted(wanted))).bundles
        offered = {one.identity.address: one for one in bundles if one.identity.address in wanted}
        begun = [(one.identity, aar.start(self._keys.device, one)) for one in offered.values()]
        with self.editing() as book:
            for address in wanted - offered.keys():
                self.forget(address)
            for identity, session in begun:
                if self._people.vouches_for(identity) and self._people.admits(identity):
                    book.put(book.with_identity(identity).using(session))
                    sql = f"UPDATE chat_repairs SET is_done = 1 WHERE {_ONE}"
                    self._store.run(sql, *identity.address)

    def plan_repair(self, address: Address, session_id: bytes) -> bool:
        """One new handshake for each session that fails, and not so many that two devices loop."""
        store, now = self._store, int(self._clock())
        store.run("DELETE FROM chat_repairs WHERE time < ?", now - limits.HOUR)
        recent = store.column(f"SELECT session FROM chat_repairs WHERE {_ONE}", *address)
        if session_id not in recent:
            if len(recent) >= limits.CHAT_REPAIRS_PER_HOUR:
                return False
            store.run("INSERT INTO chat_repairs VALUES (?, ?, ?, ?, 0)", *address, session_id, now)
        return True
