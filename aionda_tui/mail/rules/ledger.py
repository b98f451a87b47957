"""Which messages some device has already filed, so that no other files them again.

Each device writes vault items of its own, one for each day, so no two overwrite each other. The
ids go round, which bounds the space. A message is therefore filed only while it is recent.
"""

import hashlib
import secrets
import time
from collections.abc import Iterable

from aionda_tui.account.items import Items
from aionda_tui.base import limits
from aionda_tui.mail.model import INBOX
from aionda_tui.mail.rules.account import Account
from aionda_tui.mail.store.arrivals import Arrivals, Receipt, receipts
from aionda_tui.protocol.command import Record

CLOCK_SLACK = 10 * limits.MINUTE
"""By how much a device's clock may be ahead of its server's."""
_DAYS = 64
_RECENT = 60 * limits.DAY
_MOST_MARKS = 200_000
_DEVICE = "rules.device"


class _Page(Record):
    """Stored, so field names are fixed."""

    day: int
    marks: list[bytes]


class Ledger:
    def __init__(self, mail: Account) -> None:
        self._mail = mail
        self._store = mail.session.owner.store
        self._items = Items(mail.session.owner, "rule-ledger.v1", _Page)

    def unfiled(self, messages: Iterable[Receipt]) -> list[Receipt]:
        if not (recent := _recent(messages)):
            return []
        known = {mark for page in self._items.all().values() for mark in page.marks}
        return [one for one in recent if known.isdisjoint(self._marks(one))]

    def enter(self, messages: Iterable[Receipt]) -> None:
        if not (marks := [mark for one in _recent(messages) for mark in self._marks(one)]):
            return
        today = int(time.time() // limits.DAY)
        with self._store.transaction():
            if not (device := self._store.setting(_DEVICE, "")):
                self._store.save_setting(_DEVICE, device := secrets.token_hex(8))
            page = self._items.get(page_id := f"{device}/{today % _DAYS}")
            marks = list(
                dict.fromkeys([*(page.marks if page and page.day == today else []), *marks])
            )
            self._items.put(page_id, _Page(day=today, marks=marks[-_MOST_MARKS:]))

    def enter_latest(self) -> None:
        """For a new rule. What is here already is old, though by its time it may seem new elsewhere."""
        store = self._mail.session.store
        select = "SELECT uuid FROM messages WHERE folder = ? AND received_at >= ?"
        ids = store.column(select, INBOX, int(time.time() - CLOCK_SLACK))
        self.enter(receipts(store, set(ids) - Arrivals(store).waiting().keys()))

    def _marks(self, message: Receipt) -> list[bytes]:
        """Two, as an IMAP message has another id on each device, and a preview no Message-ID."""
        names = [message.id]
        if message.message_id:
            names.append(f"{message.received_at} {message.message_id}")
        account = self._mail.account.lower()
        return [hashlib.sha256(f"{account} {name}".encode()).digest()[:8] for name in names]


def _recent(messages: Iterable[Receipt]) -> list[Receipt]:
    oldest = time.time() - _RECENT
    return [one for one in messages if one.received_at >= oldest]
