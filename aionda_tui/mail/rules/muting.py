"""Muted threads: later answers go to the archive, still unread, and are not announced."""

import time

from aionda_tui.account.items import Items
from aionda_tui.mail.model import Summary
from aionda_tui.mail.rules.account import Account
from aionda_tui.mail.rules.ledger import Ledger
from aionda_tui.mail.store.prepared import id_hash
from aionda_tui.protocol.command import Record


class _Mute(Record):
    """Stored, so field names are fixed."""

    created: float
    links: list[bytes]
    """Hashes of ids in the thread. A thread's own name can change, and differ between devices."""


class Mutes:
    """They sync as vault items. After a change, poke the job that syncs those."""

    def __init__(self, mail: Account) -> None:
        self._mail = mail
        self._items = Items(mail.session.owner, "muted-thread.v1", _Mute)

    def mute(self, summary: Summary) -> None:
        """The messages that are here stay where they are."""
        if not self.is_muted(summary):
            links = [summary.thread, id_hash(summary.message_id or summary.id)]
            Ledger(self._mail).enter_latest()
            self._items.put(summary.thread.hex(), _Mute(created=time.time(), links=links))

    def unmute(self, summary: Summary) -> None:
        mutes = self._items.all().items()
        self._items.delete(*(key for key, one in mutes if summary.thread in self._threads_of(one)))

    def is_muted(self, summary: Summary) -> bool:
        return summary.thread in self.threads()

    def threads(self) -> dict[bytes, float]:
        """Each muted `Summary.thread` of this account, and since when."""
        mutes = self._items.all().values()
        return {thread: one.created for one in mutes for thread in self._threads_of(one)}

    def _threads_of(self, mute: _Mute) -> set[bytes]:
        select = "SELECT thread FROM thread_links WHERE id_hash IN"
        return {thread for (thread,) in self._mail.session.store.rows_for(select, mute.links)}
