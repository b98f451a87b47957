"""Snoozed messages wait in the archive, and at their time come back to the inbox as unread."""

import time
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from aionda_tui.account.items import Items
from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.mail.model import ARCHIVE, DRAFTS, INBOX, OUTBOX, Summary
from aionda_tui.mail.rules.account import Account
from aionda_tui.mail.rules.ledger import Ledger
from aionda_tui.mail.store.arrivals import receipts
from aionda_tui.mail.store.organise import Undo
from aionda_tui.protocol.command import Record

_GIVE_UP_AFTER = 60 * limits.DAY


class _Snooze(Record):
    """Stored, so field names are fixed."""

    account: str
    id: str
    message_id: str
    """For a device on which the message has another id."""
    until: float


class Snoozed(NamedTuple):
    summary: Summary
    until: datetime


class Snoozes:
    """They sync as vault items. After a change, poke the account's job, so that it wakes in time."""

    def __init__(self, mail: Account) -> None:
        self._mail = mail
        self._account = mail.account.lower()
        self._items = Items(mail.session.owner, "snooze.v1", _Snooze)

    def snooze(self, ids: Sequence[str], until: datetime) -> Undo:
        """`times.parse_time` reads what the user types. Leaving the archive ends a snooze."""
        if until.timestamp() <= time.time():
            raise InputError("That time has passed.")
        messages = receipts(self._mail.session.store, ids)
        if any(one.folder in (DRAFTS, OUTBOX) for one in messages):
            raise InputError("A draft or unsent mail cannot be snoozed.")
        self._items.delete(*self._keys_of(ids))
        # Before the move, so that a kill cannot leave a message in the archive for good.
        self._items.put_many(
            (
                f"{self._account} {one.id}",
                _Snooze(
                    account=self._account,
                    id=one.id,
                    message_id=one.message_id,
                    until=until.timestamp(),
                ),
            )
            for one in messages
        )
        Ledger(self._mail).enter(messages)  # When it is back, it is new to no rule.
        return self._mail.organiser.move(ids, ARCHIVE)

    def all(self) -> list[Snoozed]:
        """The next to come back first."""
        waiting = ((self._message(one), one.until) for one in self._own().values())
        return [
            Snoozed(summary, datetime.fromtimestamp(until, UTC).astimezone())
            for summary, until in sorted(waiting, key=lambda pair: pair[1])
            if summary and summary.folder == ARCHIVE
        ]

    def unsnooze(self, ids: Sequence[str]) -> list[str]:
        """Bring these back now. Returns those that were snoozed."""
        return self._bring_back(self._keys_of(ids))

    def is_any_due(self) -> bool:
        return bool(self._due())

    def wake(self) -> list[str]:
        """Bring back what is due, and return its ids. This needs no network."""
        return self._bring_back(self._due())

    def seconds_to_next(self) -> float | None:
        now = time.time()
        later = [one.until - now for one in self._own().values() if one.until > now]
        return 0 if self.is_any_due() else min(later, default=None)

    def _due(self) -> list[str]:
        """One whose message is not here is left for a while to a device that has it."""
        now = time.time()
        return [
            key
            for key, one in self._own().items()
            if one.until <= now and (self._message(one) or one.until < now - _GIVE_UP_AFTER)
        ]

    def _bring_back(self, keys: Sequence[str]) -> list[str]:
        if not keys:
            return []
        found = (self._message(one) for key, one in self._own().items() if key in keys)
        ids = [one.id for one in found if one and one.folder == ARCHIVE]
        with self._mail.session.store.transaction():
            self._mail.organiser.mark_read(ids, read=False)
            self._mail.organiser.move(ids, INBOX)
        self._items.delete(*keys)
        return ids

    def _keys_of(self, ids: Sequence[str]) -> list[str]:
        found = ((key, self._message(one)) for key, one in self._own().items())
        return [key for key, summary in found if summary and summary.id in ids]

    def _own(self) -> dict[str, _Snooze]:
        return {key: one for key, one in self._items.all().items() if one.account == self._account}

    def _message(self, snooze: _Snooze) -> Summary | None:
        library = self._mail.library
        if found := library.summary(snooze.id):
            return found
        copies = library.with_message_id(snooze.message_id)
        return next((one for one in copies if one.folder == ARCHIVE), None)
