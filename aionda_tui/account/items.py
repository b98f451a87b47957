"""Small records that the account's devices share: read and written here, and synced behind.

A row is its own queue entry, so a change cannot commit without it. Revisions follow the clock and
never fall, and the higher one wins: of two edits made apart, the later. A deletion is a sealed
record like any other. So the server can withhold a change, but cannot forge, move or undo one.
"""

import secrets
import time
from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import Generic, TypeVar

import msgspec

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.database import Migration
from aionda_tui.base.errors import DecryptionError, LimitError, StorageError
from aionda_tui.base.files import exclusive_lock
from aionda_tui.base.text import counted, human_size
from aionda_tui.crypto.items import ItemKeys
from aionda_tui.crypto.vault import Vault
from aionda_tui.protocol.account import vault_items as wire
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.store.local import LocalStore

T = TypeVar("T")

_CURSOR = "items.cursor"
_EPOCH = "items.epoch"
_TIE_BITS = 16  # Random, so that two devices do not give different edits one revision.

_MIGRATIONS: list[Migration] = [
    [
        # `value` is NULL once deleted. `stamp` counts the changes to a kind on this device.
        """CREATE TABLE vault_items (
            slot BLOB NOT NULL UNIQUE,
            kind TEXT NOT NULL,
            id TEXT NOT NULL,
            revision INTEGER NOT NULL,
            stamp INTEGER NOT NULL,
            state INTEGER NOT NULL,
            replaces INTEGER,
            value BLOB)""",
        "CREATE INDEX vault_items_by_kind ON vault_items (kind, stamp)",
        "CREATE INDEX vault_items_by_state ON vault_items (state)",
    ]
]
_WRITE = (
    "REPLACE INTO vault_items VALUES (?1, ?2, ?3, ?4,"
    " (SELECT coalesce(max(stamp), 0) + 1 FROM vault_items WHERE kind = ?2), ?5, NULL, ?6)"
)


class _State(IntEnum):
    SYNCED = 0
    QUEUED = 1
    EXPECTED = 2
    """The server should have it. If the next pull does not show that, it is queued again."""
    BROUGHT = 3
    """From before the profile had this vault. It waits for a pull, since the vault may have it too."""


class _Plaintext(msgspec.Struct, array_like=True):
    kind: str
    id: str
    value: bytes | None


class Items(Generic[T]):
    """The records of one kind, by id. `record_type` is anything that msgspec encodes.

    Nothing here waits for the network. They are the profile's, whichever of its accounts `session` is.
    Calls join a `session.owner.store.transaction()` that is open.
    """

    def __init__(self, session: Session, kind: str, record_type: type[T]) -> None:
        session = session.owner
        session.store.migrate("vault_items", _MIGRATIONS)
        self._store = session.store
        self._keys = ItemKeys(session.vault)
        self._kind = kind
        self._decoder = msgspec.msgpack.Decoder(record_type)

    def get(self, item_id: str) -> T | None:
        value = self._store.value(
            "SELECT value FROM vault_items WHERE slot = ?", self._keys.slot(self._kind, item_id)
        )
        return None if value is None else self._decode(value)

    def all(self) -> dict[str, T]:
        """By id, the least recently changed first."""
        rows = self._store.rows(
            "SELECT id, value FROM vault_items WHERE kind = ? AND value IS NOT NULL ORDER BY stamp",
            self._kind,
        )
        return {item_id: self._decode(value) for item_id, value in rows}

    def stamp(self) -> int:
        """A number that grows whenever an item of this kind changes, here or by sync."""
        select = "SELECT coalesce(max(stamp), 0) FROM vault_items WHERE kind = ?"
        return int(self._store.value(select, self._kind))

    def changed_since(self, stamp: int) -> dict[str, T | None]:
        """What to bring a copy of `all` up to date with. None is a deletion."""
        rows = self._store.rows(
            "SELECT id, value FROM vault_items WHERE kind = ? AND stamp > ?", self._kind, stamp
        )
        return {item_id: value and self._decode(value) for item_id, value in rows}

    def put(self, item_id: str, record: T) -> None:
        self.put_many({item_id: record})

    def put_many(self, records: Mapping[str, T] | Iterable[tuple[str, T]]) -> None:
        """All or none."""
        self._change({key: msgspec.msgpack.encode(one) for key, one in dict(records).items()})

    def check_size(self, item_id: str, record: T) -> None:
        """Raise what `put` would, so that one record need not spoil a batch."""
        _check_size(item_id, msgspec.msgpack.encode(record))

    def delete(self, *item_ids: str) -> None:
        self._change(dict.fromkeys(item_ids))

    def _change(self, values: Mapping[str, bytes | None]) -> None:
        for item_id, value in values.items():
            _check_size(item_id, value or b"")
        slots = {self._keys.slot(self._kind, item_id): item_id for item_id in values}
        select = "SELECT slot, revision, value FROM vault_items WHERE slot IN"
        with self._store.transaction():
            stored = {row[0]: row[1:] for row in self._store.rows_for(select, slots)}
            rows = []
            for slot, item_id in slots.items():
                revision, before = stored.get(slot, (0, None))
                if (value := values[item_id]) != before:
                    row = (slot, self._kind, item_id, _after(revision), int(_State.QUEUED), value)
                    rows.append(row)
            self._store.run_many(_WRITE, rows)

    def _decode(self, value: bytes) -> T:
        try:
            return self._decoder.decode(value)
        except msgspec.DecodeError:
            raise StorageError(
                f"The {self._kind} data was written by a newer aionda-tui. Upgrade to open it."
            ) from None


def _check_size(item_id: str, value: bytes) -> None:
    if len(item_id) + len(value) > wire.ITEM_BYTES:
        raise LimitError(f"It is larger than {human_size(wire.ITEM_BYTES)}.")


def _after(revision: int) -> int:
    milliseconds = max((revision >> _TIE_BITS) + 1, time.time_ns() // 10**6)
    return milliseconds << _TIE_BITS | secrets.randbits(_TIE_BITS)


def move_to_vault(store: LocalStore, vault: Vault) -> None:
    """Give the items of a profile that had no server their slots in a vault that it logs in to."""
    store.migrate("vault_items", _MIGRATIONS)
    keys = ItemKeys(vault)
    with store.transaction():
        # What was deleted here was never in the vault, and must not delete anything there.
        store.run("DELETE FROM vault_items WHERE value IS NULL")
        store.run_many(
            "UPDATE vault_items SET slot = ?, state = ? WHERE slot = ?",
            [
                (keys.slot(kind, item_id), int(_State.BROUGHT), slot)
                for slot, kind, item_id in store.rows("SELECT slot, kind, id FROM vault_items")
            ],
        )


def sync_items(session: Session) -> list[str]:
    """Push, then pull. Returns what to tell the user. Items that cannot sync stay on the device.

    For an added account this does nothing, so that its mail does not wait for the vault's server.
    """
    if not session.profile.can(Capability.SYNC_ITEMS):
        return []
    session.store.migrate("vault_items", _MIGRATIONS)
    with exclusive_lock(session.directory / "items.lock"):
        _share_pins(session)
        problems = _Sync(session).run()
        _share_pins(session)
        return problems


def _share_pins(session: Session) -> None:
    from aionda_tui.account.identity import sharing

    items = Items(session, sharing.KIND, bytes)
    sharing.share_pins(items, session.identities, session.store, session.profile.device_id)


class _Sync:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._store = session.store
        self._keys = ItemKeys(session.vault)
        self._unreadable = 0

    def run(self) -> list[str]:
        self._push()
        try:
            self._pull()
        except RefusedError as error:
            if error.code == ErrorCode.UNKNOWN_COMMAND:  # An older server, and nothing to push.
                return []
            if error.code != ErrorCode.UNKNOWN_CURSOR:
                raise
            with self._store.transaction():  # It was restored from a backup: compare everything.
                self._move(_State.SYNCED, _State.EXPECTED)
                self._save_cursor(0, b"")
            self._pull()
        self._move(_State.EXPECTED, _State.QUEUED)
        self._move(_State.BROUGHT, _State.QUEUED)
        self._push()
        if not self._unreadable:
            return []
        return [f"Ignored {counted(self._unreadable, 'damaged vault record')} from the server."]

    def _push(self) -> None:
        queued = self._store.column(
            "SELECT slot FROM vault_items WHERE state = ?", int(_State.QUEUED)
        )
        page: list[wire.SealedItem] = []
        size = 0
        for slot, revision, replaces, *content in self._store.rows_for(
            "SELECT slot, revision, replaces, kind, id, value FROM vault_items WHERE slot IN",
            queued,
        ):
            sealed = self._keys.seal(slot, revision, msgspec.msgpack.encode(_Plaintext(*content)))
            item = wire.SealedItem(slot=slot, revision=revision, sealed=sealed, replaces=replaces)
            if len(page) == wire.PAGE_ITEMS or size + item.size() > limits.PAGE_BYTES:
                self._send(page)
                page, size = [], 0
            page.append(item)
            size += item.size()
        self._send(page)

    def _send(self, page: list[wire.SealedItem]) -> None:
        if page:
            self._session.call(wire.StoreItems(items=page))
            self._store.run_many(  # What was edited meanwhile has a new revision, and stays queued.
                "UPDATE vault_items SET state = ?, replaces = NULL WHERE slot = ? AND revision = ?",
                [(int(_State.EXPECTED), item.slot, item.revision) for item in page],
            )

    def _pull(self) -> None:
        while True:
            after, epoch = self._store.setting(_CURSOR, 0), self._store.setting(_EPOCH, b"")
            page = self._session.call(wire.ListItemChanges(after=after, epoch=epoch))
            if page.cursor <= after:
                return
            with self._store.transaction():
                for item in page.items:
                    self._take(item)
                self._save_cursor(page.cursor, page.epoch)
            if not page.has_more:
                return

    def _take(self, item: wire.SealedItem) -> None:
        try:
            opened = self._keys.open(item.slot, item.revision, item.sealed)
        except DecryptionError:
            self._unreadable += 1
            self._mark(item.slot, _State.QUEUED, replaces=item.revision)
            return
        select = "SELECT revision, state, length(value) FROM vault_items WHERE slot = ?"
        ours, state, size = self._store.row(select, item.slot) or (None, None, 0)
        is_brought = state == _State.BROUGHT
        if is_brought or ours is None or ours < item.revision:
            new = msgspec.msgpack.decode(opened, type=_Plaintext)
            # Neither is an edit of the other, so the fuller one stays: a key with its secret, say.
            if is_brought and size > len(new.value or b""):
                self._store.run(
                    "UPDATE vault_items SET revision = ?, state = ? WHERE slot = ?",
                    *(_after(item.revision), int(_State.QUEUED), item.slot),
                )
                return
            self._store.run(
                _WRITE, item.slot, new.kind, new.id, item.revision, int(_State.SYNCED), new.value
            )
        else:
            self._mark(item.slot, _State.SYNCED if ours == item.revision else _State.QUEUED)

    def _mark(self, slot: bytes, state: _State, replaces: int | None = None) -> None:
        self._store.run(
            "UPDATE vault_items SET state = ?, replaces = ? WHERE slot = ?",
            int(state),
            replaces,
            slot,
        )

    def _move(self, old: _State, new: _State) -> None:
        if self._store.value("SELECT 1 FROM vault_items WHERE state = ? LIMIT 1", int(old)):
            self._store.run("UPDATE vault_items SET state = ? WHERE state = ?", int(new), int(old))

    def _save_cursor(self, cursor: int, epoch: bytes) -> None:
        self._store.save_setting(_CURSOR, cursor)
        self._store.save_setting(_EPOCH, epoch)
