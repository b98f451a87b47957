"""Events that wait to go out, and the log from which one can be sent again."""

import hashlib
import uuid
from collections.abc import Callable
from typing import Literal, NamedTuple

from aionda_tui.base import limits
from aionda_tui.chat import events
from aionda_tui.crypto.aar.encoding import Value, decode, encode, joined
from aionda_tui.crypto.aar.identity import Address
from aionda_tui.protocol.chat.commands import Parcel
from aionda_tui.store.local import LocalStore

_REPAIRS = (events.Resend, events.Gone)


class Entry(NamedTuple):
    id: int
    post: str
    """The same on every attempt, so that the server takes it once."""
    event: events.Event
    only_to: Address | None
    parcels: list[Parcel]

    @property
    def changes_members(self) -> bool:
        return not self.only_to and isinstance(self.event.content, events.Revise | events.Leave)

    @property
    def is_history(self) -> bool:
        """Whether it went out before, and goes again because one device has asked."""
        return not (self.only_to is None or isinstance(self.event.content, _REPAIRS))


class _Recipients(Value, frozen=True):
    """Whom an event was first sealed to. The server can put other keys at the same addresses."""

    version: Literal[1]
    devices: list[Address]
    account_keys: dict[str, bytes | None]


class Queue:
    def __init__(
        self,
        store: LocalStore,
        me: str,
        clock: Callable[[], float],
        pinned_key: Callable[[str], bytes | None],
    ) -> None:
        self._store = store
        self._me = me
        self._pinned_key = pinned_key
        self._clock = clock

    def new_event(self, conversation: str, content: events.Content) -> events.Event:
        now = int(self._clock() * 1000)
        return events.Event(1, str(uuid.uuid4()), conversation, self._me, now, content)

    def add(self, event: events.Event, only_to: Address | None = None) -> None:
        self._store.run(
            "INSERT INTO chat_outbox (conversation, post, about, event, only_to) VALUES (?, ?, ?, ?, ?)",
            *(event.conversation, str(uuid.uuid4()), _about(event), encode(event)),
            encode(only_to) if only_to else None,
        )

    def conversations(self) -> list[str]:
        """Those with something waiting, the longest wait first."""
        return self._store.column(
            "SELECT conversation FROM chat_outbox GROUP BY 1 ORDER BY min(id)"
        )

    def entries(self, conversation: str, limit: int = -1) -> list[Entry]:
        rows = self._store.rows(
            "SELECT id, post, event, only_to, parcels FROM chat_outbox"
            " WHERE conversation = ? ORDER BY id LIMIT ?",
            conversation,
            limit,
        )
        return [
            Entry(
                row,
                post,
                decode(event, events.Event),
                decode(only_to, Address) if only_to else None,
                decode(parcels, list[Parcel]) if parcels else [],
            )
            for row, post, event, only_to, parcels in rows
        ]

    def save_parcels(self, entry: Entry, parcels: list[Parcel]) -> bool:
        """False if the entry has been withdrawn. The log is written now: an answer may come early."""
        event, asker = entry.event, entry.only_to
        if asker and entry.is_history and not self._logged_for(event.id, asker):
            self.remove(entry)  # A new key has been accepted since the old one asked.
            self.add(self.new_event(event.conversation, events.Gone(event.id)), asker)
            return False
        sql = "UPDATE chat_outbox SET parcels = ? WHERE id = ? RETURNING 1"
        if not self._store.value(sql, encode(parcels), entry.id):
            return False
        if not asker or isinstance(event.content, events.Resend):
            devices = [parcel.to for parcel in parcels]
            keys = {user: self._pinned_key(user) for user in {one.user for one in devices}}
            self._store.run(
                "REPLACE INTO chat_sent VALUES (?, ?, ?, ?, ?)",
                *(event.id, _about(event), int(self._clock()), encode(event)),
                encode(_Recipients(1, devices, keys)),
            )
        return True

    def remove(self, entry: Entry) -> None:
        self._store.run("DELETE FROM chat_outbox WHERE id = ?", entry.id)
        if isinstance(entry.event.content, events.Delete):
            self._store.run("DELETE FROM chat_sent WHERE about = ?", entry.event.content.target)

    def withdraw(self, message: str) -> bool:
        """Take back a message that has not been sealed, and so has certainly not gone out."""
        unsealed = "about = ? AND only_to IS NULL"
        sql = f"SELECT 1 FROM chat_outbox WHERE {unsealed} AND parcels IS NULL"
        if self._store.row("SELECT 1 FROM chat_sent WHERE about = ?", message):
            return False
        if found := bool(self._store.row(sql, message)):
            self._store.run(f"DELETE FROM chat_outbox WHERE {unsealed}", message)
        return found

    def send_again(self, request: events.Event, target: str, asker: Address) -> None:
        """Only to a device that it was for, so that nobody gets at history from before their time."""
        event = self._logged_for(target, asker)
        asked = self.count("resent", target, *asker, add=1)
        if event and asked <= limits.CHAT_RESENDS:
            self.add(event, asker)
        elif asked <= limits.CHAT_RESENDS + 1:
            self.add(self.new_event(request.conversation, events.Gone(target)), asker)

    def _logged_for(self, target: str, asker: Address) -> events.Event | None:
        """The event, if it was sealed to this device under the account key that is pinned now."""
        row = self._store.row("SELECT event, recipients FROM chat_sent WHERE uuid = ?", target)
        if row is None:
            return None
        first: _Recipients | list[Address] = decode(row[1], _Recipients | list[Address])  # type: ignore[arg-type]
        if isinstance(first, list):  # Logged without keys. Only our own cannot have changed.
            first = _Recipients(1, first, {self._me: self._pinned_key(self._me)})
        key = first.account_keys.get(asker.user)
        is_same = asker in first.devices and key and key == self._pinned_key(asker.user)
        return decode(row[0], events.Event) if is_same else None

    def count(self, *name: str | int, add: int = 0) -> int:
        """How often something has happened, within the time that the server keeps a container."""
        key = hashlib.sha256(joined(*name)).digest()[:16]
        if not add:
            return int(self._store.value("SELECT count FROM chat_counts WHERE key = ?", key) or 0)
        sql = "INSERT INTO chat_counts VALUES (?1, ?2, ?3) ON CONFLICT DO UPDATE SET count = count + ?2"
        return int(self._store.value(f"{sql} RETURNING count", key, add, int(self._clock())))

    def sweep(self) -> None:
        for table in ("chat_sent", "chat_counts"):
            oldest = self._clock() - limits.CHAT_UNFETCHED_LIFETIME
            self._store.run(f"DELETE FROM {table} WHERE time < ?", oldest)

    def __len__(self) -> int:
        return int(self._store.value("SELECT count(*) FROM chat_outbox"))


def _about(event: events.Event) -> str:
    return event.content.target if isinstance(event.content, events.Edit) else event.id
