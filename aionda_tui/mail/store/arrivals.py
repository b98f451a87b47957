"""New mail that rules have yet to see. It is noted in the commit that stores it, so a kill loses none.

What a device's first sync brings is not new, and neither is old mail that turns up later, as after
an import on another device.
"""

import time
from collections.abc import Iterable
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.mail.model import NOT_FOR_READING
from aionda_tui.protocol.mail.commands import MailState
from aionda_tui.store.local import LocalStore

_SINCE = "mail.arrivals_since"
_UNKNOWN, _IN_FIRST_SYNC = 0, -1


class Receipt(NamedTuple):
    """A stored message, with what lets another device recognise it."""

    id: str
    message_id: str
    received_at: int
    folder: str


def receipts(store: LocalStore, ids: Iterable[str]) -> list[Receipt]:
    select = "SELECT uuid, message_id, received_at, folder FROM messages JOIN summaries USING (id)"
    return [Receipt(*row) for row in store.rows_for(f"{select} WHERE uuid IN", ids)]


class Arrivals:
    def __init__(self, store: LocalStore) -> None:
        self._store = store

    def before_sync(self) -> None:
        if self._store.setting(_SINCE, _UNKNOWN) == _UNKNOWN:
            if self._store.setting("mail.cursor", b""):  # An earlier version made the first sync.
                self._begin()
            else:
                self._store.save_setting(_SINCE, _IN_FIRST_SYNC)

    def after_sync(self) -> None:
        if self._store.setting(_SINCE, _UNKNOWN) == _IN_FIRST_SYNC:
            self._begin()

    def _begin(self) -> None:
        self._store.save_setting(_SINCE, int(time.time() - limits.DAY))  # Clocks differ.

    def note(self, states: Iterable[MailState]) -> None:
        if (since := self._store.setting(_SINCE, _UNKNOWN)) > 0:
            new = (s for s in states if s.received_at >= since and s.folder not in NOT_FOR_READING)
            insert = "INSERT OR IGNORE INTO arrivals (uuid) VALUES (?)"
            self._store.run_many(insert, [(state.uuid,) for state in new])

    def waiting(self) -> dict[str, bool]:
        """Their ids, and whether this device has already claimed each."""
        rows = self._store.rows("SELECT uuid, is_claimed FROM arrivals")
        return {uuid: bool(is_claimed) for uuid, is_claimed in rows}

    def claim(self, ids: Iterable[str]) -> None:
        update = "UPDATE arrivals SET is_claimed = 1 WHERE uuid = ?"
        self._store.run_many(update, [(one,) for one in ids])

    def forget(self, ids: Iterable[str]) -> None:
        self._store.run_many("DELETE FROM arrivals WHERE uuid = ?", [(one,) for one in ids])
