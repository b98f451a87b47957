"""The one pin for each person, and the chains behind the pins. Chat, Drive, shared folders and the
archive all ask here.
"""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple

from msgspec.structs import replace

from aionda_tui.account.identity.pin import Compared, Pin, merged
from aionda_tui.base.database import Database, Migration
from aionda_tui.base.errors import IntegrityError
from aionda_tui.crypto import kem
from aionda_tui.crypto.aar.encoding import decode, encode
from aionda_tui.crypto.identity.chain import Chain
from aionda_tui.crypto.identity.records import Record, in_order
from aionda_tui.protocol.identity.commands import decoded

_MIGRATIONS: list[Migration] = [
    [
        # `is_shared`: it has gone into the vault items. `is_news`: chat has yet to act on it.
        """CREATE TABLE identity_pins (
            user TEXT PRIMARY KEY,
            offered_root BLOB NOT NULL DEFAULT x'',
            doubt TEXT NOT NULL DEFAULT '',
            is_shared INTEGER NOT NULL DEFAULT 0,
            is_own INTEGER NOT NULL DEFAULT 0,
            is_news INTEGER NOT NULL DEFAULT 1,
            pin BLOB NOT NULL)""",
        """CREATE TABLE identity_records (
            user TEXT NOT NULL,
            root BLOB NOT NULL,
            hash BLOB NOT NULL,
            is_shared INTEGER NOT NULL DEFAULT 0,
            record BLOB NOT NULL,
            UNIQUE (user, root, hash))""",
    ]
]
_TO_SHARE = "NOT is_shared AND root NOT IN (SELECT offered_root FROM identity_pins)"


class Doubt(StrEnum):
    """Why a pin may be wrong, though the server agrees with it."""

    NONE = ""
    OTHER_DEVICE = "other device"
    """Another device of this account has pinned other keys."""
    OTHER_HISTORY = "other history"
    """The person's own message names another first record."""
    WITHHELD = "withheld"
    """It names records that the server does not give."""


class Person(NamedTuple):
    pin: Pin
    offered_root: bytes = b""
    """Of a chain that the server shows, and that does not fit the pin."""
    doubt: Doubt = Doubt.NONE

    @property
    def has_changed(self) -> bool:
        return bool(self.offered_root or self.doubt)


class Known:
    def __init__(self, store: Database) -> None:
        self._store = store
        self._chains: dict[str, Chain] = {}
        store.migrate("identity", _MIGRATIONS)
        if not store.value("SELECT 1 FROM identity_pins LIMIT 1") and (
            pins := self._earlier_pins()
        ):
            with store.transaction():
                for user, pin in pins:
                    self.merge(user, pin)

    def person(self, user: str) -> Person:
        return self.people([user]).get(user, Person(Pin()))

    def people(self, users: Iterable[str] | None = None) -> dict[str, Person]:
        sql = "SELECT user, pin, offered_root, doubt FROM identity_pins"
        store = self._store
        rows = store.rows(sql) if users is None else store.rows_for(f"{sql} WHERE user IN", users)
        return {
            user: Person(decode(pin, Pin), offered, Doubt(doubt))
            for user, pin, offered, doubt in rows
        }

    def vault_keys(self) -> dict[str, kem.PublicKey]:
        """Of other people."""
        own = self._store.column("SELECT user FROM identity_pins WHERE is_own")
        pins = {user: one.pin for user, one in self.people().items() if user not in own}
        return {user: pin.vault_key for user, pin in pins.items() if pin.vault_key}

    def chain(self, user: str, root: bytes | None = None) -> Chain:
        """The pinned one, unless `root` names another. It is empty if there is none."""
        root = self.person(user).pin.root if root is None else root
        where = "FROM identity_records WHERE user = ? AND root = ?"
        kept = self._chains.get(user)
        if kept and kept.records.keys() == set(
            self._store.column(f"SELECT hash {where}", user, root)
        ):
            return kept
        records = decoded(self._store.column(f"SELECT record {where}", user, root))
        try:
            chain = Chain(user, records)
        except KeyError:  # A repair has lost one. The server, or a vault item, brings it back.
            return Chain(user)
        self._chains[user] = chain
        return chain

    def first_sight(self, user: str, seen: Pin) -> Pin:
        """Pin whatever part of `seen` is not pinned yet. Gives the pin."""
        pin = self.person(user).pin
        if pin.completed_by(seen) == pin:
            return pin
        with self._store.transaction():
            return self._save(user, self.person(user).pin.completed_by(seen))

    def take(self, user: str, records: Sequence[Record]) -> None:
        """The chain that the server shows. With no records it shows the pinned one, or none."""
        with self._store.transaction():
            person, offered = self.person(user), b""
            if records:
                root = in_order(records)[0].body.hash()
                chain = self.chain(user, root).merged(records)
                self._keep(chain)
                if root == person.pin.root or person.pin.agrees_with(Pin.of(chain)):
                    self._save(user, person.pin.completed_by(Pin.of(chain)))
                elif root != person.pin.left_root:
                    offered = root
            if records or offered != person.offered_root:
                self._set(user, "offered_root", offered)
                self._drop_other_chains(user)

    def extend(self, user: str, records: Sequence[Record]) -> None:
        """Add those of the records that fit the pinned chain, one by one."""
        with self._store.transaction():
            chain, root = self.chain(user), self.person(user).pin.root
            for record in in_order(records):
                if record.body.hash() not in chain.records and (
                    chain or record.body.hash() == root
                ):
                    try:
                        chain = chain.merged([record])
                    except IntegrityError:
                        continue
            self._keep(chain)

    def keep_own(self, chain: Chain) -> None:
        with self._store.transaction():
            self._keep(chain)
            self._save(chain.user, Pin.of(chain))
            self._set(chain.user, "is_own", 1)
            self._drop_other_chains(chain.user)

    def decide(self, user: str, pin: Pin, *, vault_key_only: bool = False) -> None:
        """The user has accepted these keys, or compared them."""
        with self._store.transaction():
            before = self.person(user)
            decisions = before.pin.decisions + (not vault_key_only)
            vault_decisions = before.pin.vault_decisions + (pin.vault_key is not None)
            self._save(user, replace(pin, decisions=decisions, vault_decisions=vault_decisions))
            if pin.root == before.offered_root:
                self._set(user, "offered_root", b"")

    def merge(self, user: str, theirs: Pin) -> None:
        """The pin of another device of this account."""
        with self._store.transaction():
            ours = self.person(user)
            pin = merged(ours.pin, theirs)
            if pin is None:
                self.doubt(user, Doubt.OTHER_DEVICE)
                return
            self._save(user, pin)
            if pin.decisions > ours.pin.decisions or (pin != ours.pin and not pin.chat_key):
                self.doubt(user, Doubt.NONE)
            if pin.root == ours.offered_root:
                self._set(user, "offered_root", b"")

    def doubt(self, user: str, doubt: Doubt) -> None:
        self._set(user, "doubt", doubt.value)

    def take_news(self) -> list[str]:
        """Those whose pin or chain has changed since the last call. Inside a transaction."""
        return self._store.column(
            "UPDATE identity_pins SET is_news = 0 WHERE is_news RETURNING user"
        )

    def has_news(self) -> bool:
        return bool(self._store.value("SELECT 1 FROM identity_pins WHERE is_news LIMIT 1"))

    def is_shared(self) -> bool:
        return not self._store.value(
            "SELECT 1 FROM identity_pins WHERE NOT is_shared UNION ALL"
            f" SELECT 1 FROM identity_records WHERE {_TO_SHARE} LIMIT 1"
        )

    def take_unshared(self) -> tuple[dict[str, Pin], list[Record]]:
        """What the account's other devices have not been told. Inside a transaction."""
        pins = self._store.rows(
            "UPDATE identity_pins SET is_shared = 1 WHERE NOT is_shared RETURNING user, pin"
        )
        records = self._store.column(
            f"UPDATE identity_records SET is_shared = 1 WHERE {_TO_SHARE} RETURNING record"
        )
        return {user: decode(pin, Pin) for user, pin in pins}, decoded(records)

    def _keep(self, chain: Chain) -> None:
        sql = "INSERT OR IGNORE INTO identity_records VALUES (?, ?, ?, 0, ?) RETURNING 1"
        for name, record in chain.records.items():
            if self._store.value(sql, chain.user, chain.root, name, encode(record)):
                self._set(chain.user, "is_news", 1)

    def _drop_other_chains(self, user: str) -> None:
        person = self.person(user)
        sql = "DELETE FROM identity_records WHERE user = ? AND root NOT IN (?, ?)"
        self._store.run(sql, user, person.pin.root, person.offered_root)

    def _save(self, user: str, pin: Pin) -> Pin:
        self._store.run(
            "INSERT INTO identity_pins (user, pin) VALUES (?, ?) ON CONFLICT DO UPDATE"
            " SET pin = excluded.pin, is_shared = 0, is_news = 1 WHERE pin != excluded.pin",
            *(user, encode(pin)),
        )
        return pin

    def _set(self, user: str, column: str, value: bytes | str | int) -> None:
        self._store.run(f"UPDATE identity_pins SET {column} = ? WHERE user = ?", value, user)

    def _has_table(self, name: str) -> bool:
        return bool(self._store.value("SELECT 1 FROM sqlite_master WHERE name = ?", name))

    def _earlier_pins(self) -> list[tuple[str, Pin]]:
        """Version 0.1 pinned chat keys and vault keys apart."""
        pins = []
        if self._has_table("chat_people"):
            sql = "SELECT user, account_key, is_verified FROM chat_people"
            for user, key, is_verified in self._store.rows(sql):
                compared = Compared.CHAT_KEY if is_verified else Compared.NOTHING
                pins.append((user, Pin(chat_key=key, compared=compared)))
        if self._has_table("pins"):
            for user, *key in self._store.rows("SELECT username, x25519, mlkem FROM pins"):
                pins.append((user, Pin(vault_key=kem.PublicKey(*key))))
        return pins
