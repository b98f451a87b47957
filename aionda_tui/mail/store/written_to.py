"""Everyone that the user has written to, from the headers of the mail in Sent.

Each message is read once, behind sync and not while it is stored, so that an import is no slower.
Mail that a server could have made up is passed over, or it could plant an address among the suggestions.
"""

from collections.abc import Callable

from aionda_tui.mail.model import SENT, Origin
from aionda_tui.mail.store.backfill import stored_headers
from aionda_tui.mime.addresses import Address, is_deliverable
from aionda_tui.store.local import LocalStore

_BATCH = 250
_NOBODY = Address("", "")
"""Its row says that a message has been read."""


def read_sent_mail(
    store: LocalStore, on_step: Callable[[], object] = lambda: None, *, to_the_end: bool
) -> None:
    """Newest first. `on_step` is called after each commit, and may raise to stop."""
    ids = store.column(
        "SELECT id FROM messages WHERE folder = ? AND origin != ? AND NOT EXISTS"
        " (SELECT 1 FROM written_to WHERE written_to.id = messages.id) ORDER BY id DESC LIMIT ?",
        *(SENT, int(Origin.FOREIGN), -1 if to_the_end else _BATCH),
    )
    for start in range(0, len(ids), _BATCH):
        rows = [
            (row_id, person.address, person.name)
            for row_id in ids[start : start + _BATCH]
            for person in _recipients(store, row_id) or [_NOBODY]
        ]
        store.run_many(  # It may have been deleted meanwhile.
            "INSERT OR IGNORE INTO written_to SELECT id, ?2, ?3 FROM messages WHERE id = ?1", rows
        )
        on_step()


def _recipients(store: LocalStore, row_id: int) -> list[Address]:
    message = stored_headers(store, row_id)
    people = message.addresses("resent-to") or [*message.to, *message.cc, *message.addresses("bcc")]
    return [one for one in people if is_deliverable(one.address)]


def written_to(store: LocalStore) -> list[tuple[Address, int]]:
    """Each address under the latest name that it was given, and how many messages it got."""
    rows = store.rows(
        "SELECT name, address, count(*), max(iif(name = '', 0, id + 1)) FROM written_to"
        " WHERE address != '' GROUP BY address"
    )
    return [(Address(name, address), count) for name, address, count, _ in rows]
