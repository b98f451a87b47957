"""Changes to messages that are missing at the provider, kept in case those come back."""

import time
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import msgspec
from msgspec.structs import replace

from aionda_tui.base import limits
from aionda_tui.mail.backends.imap.mirror import FOREVER
from aionda_tui.mail.store.changes import Delete, Update
from aionda_tui.store.local import LocalStore

_CHANGE = msgspec.msgpack.Decoder(Update | Delete)


class Parked(NamedTuple):
    change: Update | Delete
    mailbox: int
    """For a deletion, the only mailbox in which it holds."""
    rows: list[int]


def park(store: LocalStore, change: Update | Delete, mailboxes: dict[str, int]) -> None:
    """For the messages whose ids are the keys of `mailboxes`."""
    if not mailboxes:
        return
    encoded, now = msgspec.msgpack.encode(replace(change, ids=[])), int(time.time())
    with store.transaction():
        if isinstance(change, Update) and change.folder:  # The user may be rescuing the last copy.
            rescue = "UPDATE imap_missing SET kept_until = ? WHERE kept_until AND uuid IN"
            store.rows_for(rescue, mailboxes, FOREVER)
        store.run_many(
            "INSERT INTO imap_parked (uuid, change, mailbox, since) VALUES (?, ?, ?, ?)",
            [(uuid, encoded, mailbox, now) for uuid, mailbox in mailboxes.items()],
        )


def with_parked_changes(store: LocalStore) -> set[str]:
    return set(store.column("SELECT uuid FROM imap_parked"))


def waits_for(store: LocalStore, mailbox: int) -> bool:
    """Whether a change of the last day waits for a message that the mailbox may only be hiding."""
    return bool(
        store.value(
            "SELECT 1 FROM imap_parked parked JOIN imap_missing missing USING (uuid)"
            " WHERE missing.mailbox = ? AND may_be_mistake AND parked.since > ?",
            *(mailbox, time.time() - limits.DAY),
        )
    )


def due(store: LocalStore) -> Iterator[Parked]:
    """Those whose messages are back, in their order."""
    rows = store.rows(
        "SELECT change, mailbox, id, uuid FROM imap_parked WHERE EXISTS"
        " (SELECT 1 FROM imap_places WHERE imap_places.uuid = imap_parked.uuid) ORDER BY id"
    )
    for (encoded, mailbox), alike in groupby(rows, lambda row: row[:2]):
        _, _, numbers, ids = zip(*alike, strict=True)
        yield Parked(replace(_CHANGE.decode(encoded), ids=list(ids)), mailbox, list(numbers))


def remove(store: LocalStore, parked: Parked) -> None:
    store.rows_for("DELETE FROM imap_parked WHERE id IN", parked.rows)
