"""Where each message is at the provider, as last seen. Every change here becomes news for sync."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.mail.backends.imap.mailboxes import Mailbox, Mailboxes
from aionda_tui.mail.backends.imap.syntax import Flag
from aionda_tui.mail.model import DRAFTS, SPAM, TRASH
from aionda_tui.store.local import LocalStore

REMEMBERED = 30 * limits.DAY
"""For how long a missing message can get its id back, and a change waits for it."""
_MANY = 20
_KEPT_IF_MANY = limits.DAY
FOREVER = 2**62
_IN_A_MAILBOX = "+mailbox IN (SELECT id FROM imap_mailboxes)"
"""A repair may have lost the mailbox's row. The + keeps this from choosing the index."""
_AT = "WHERE mailbox = ? AND uid = ?"


class Place(NamedTuple):
    mailbox: int
    uid: int
    uuid: str
    flags: int
    size: int
    received_at: int
    mark: int
    name: int
    gmail_id: bytes | None
    is_shown: bool
    """On Gmail: it is the label of the user's own that the message is shown under."""


_PLACES = f"SELECT {', '.join(Place._fields)} FROM imap_places"


def by_mailbox(places: Iterable[Place]) -> dict[int, list[Place]]:
    groups = defaultdict(list)
    for place in places:
        groups[place.mailbox].append(place)
    return groups


class Mirror:
    def __init__(self, store: LocalStore) -> None:
        self.store = store
        self.mailboxes = Mailboxes(store)

    def places(self, uuids: Iterable[str]) -> dict[str, list[Place]]:
        """A message has several on Gmail, and elsewhere only half-way through a move."""
        found: dict[str, list[Place]] = {}
        for row in self.store.rows_for(f"{_PLACES} WHERE {_IN_A_MAILBOX} AND uuid IN", uuids):
            found.setdefault(row[2], []).append(Place(*row))
        return found

    def uids(self, mailbox: Mailbox) -> set[int]:
        return set(self.store.column("SELECT uid FROM imap_places WHERE mailbox = ?", mailbox.id))

    def count(self, mailbox: Mailbox) -> int:
        return int(
            self.store.value("SELECT count(*) FROM imap_places WHERE mailbox = ?", mailbox.id)
        )

    def waiting(self, mailbox: Mailbox, most: int) -> list[int]:
        """The newest first."""
        return self.store.column(
            "SELECT uid FROM imap_places INDEXED BY imap_places_waiting"
            " WHERE mailbox = ? AND uuid IS NULL AND is_wanted ORDER BY uid DESC LIMIT ?",
            *(mailbox.id, most),
        )

    def announce(self, uuids: Iterable[str]) -> None:
        if rows := [(one,) for one in uuids]:
            self.store.run_many("INSERT INTO imap_news (uuid) VALUES (?)", rows)

    def announce_all_in(self, mailbox: Mailbox) -> None:
        self.store.run(
            "INSERT INTO imap_news (uuid) SELECT uuid FROM imap_places"
            " WHERE mailbox = ? AND uuid IS NOT NULL ORDER BY uid DESC",
            mailbox.id,
        )

    def show(self, labels: dict[str, int]) -> None:
        """For each message, the mailbox of the label that it is shown under, or 0."""
        if labels:
            self.store.run_many(
                "UPDATE imap_places SET is_shown = mailbox = ? WHERE uuid = ?",
                [(mailbox, uuid) for uuid, mailbox in labels.items()],
            )

    def add(self, mailbox: Mailbox, uids: Collection[int]) -> None:
        self.store.run(
            "INSERT OR IGNORE INTO imap_places (mailbox, uid) SELECT ?, value FROM json_each(?)",
            *(mailbox.id, str(sorted(uids))),
        )

    def want(self, mailbox: Mailbox, uids: Collection[int]) -> None:
        """Of those that have no id yet, these and no others."""
        self.store.run(
            "UPDATE imap_places SET is_wanted = NOT flags & ? AND uid IN"
            " (SELECT value FROM json_each(?)) WHERE mailbox = ? AND uuid IS NULL",
            *(Flag.DELETED.value, str(sorted(uids)), mailbox.id),
        )

    def set_flags(self, mailbox: Mailbox, flags: dict[int, int]) -> None:
        """A message that is marked as deleted counts as gone, for as long as the mark stays."""
        rows = self.store.rows_for(
            "SELECT uid, uuid, flags FROM imap_places WHERE mailbox = ? AND uid IN",
            *(flags, mailbox.id),
        )
        if not (changed := [row for row in rows if flags[row[0]] != row[2]]):
            return
        deleted = Flag.DELETED.value
        with self.store.transaction():
            self.store.run_many(
                f"UPDATE imap_places SET flags = ? {_AT}",
                [(flags[uid], mailbox.id, uid) for uid, _, _ in changed],
            )
            self.store.run_many(
                f"UPDATE imap_places SET is_wanted = 1, is_doomed = 0 {_AT}",
                [(mailbox.id, uid) for uid, _, old in changed if old & ~flags[uid] & deleted],
            )
            self.announce(uuid for _, uuid, _ in changed if uuid)
            self.release(mailbox, [uid for uid, _, _ in changed if flags[uid] & deleted])

    def release(
        self, mailbox: Mailbox, uids: Collection[int], *, in_doubt: bool = False, until: int = 0
    ) -> None:
        """These UIDs no longer stand for a local message. One with no other place is missing."""
        if not uids:
            return
        with self.store.transaction():
            lost = self.store.rows_for(
                "SELECT uuid, mark FROM imap_places WHERE mailbox = ? AND uuid NOT NULL AND uid IN",
                *(sorted(uids), mailbox.id),
            )
            self.store.run_many(
                f"UPDATE imap_places SET uuid = NULL, is_wanted = 0 {_AT}",
                [(mailbox.id, uid) for uid in uids],
            )
            elsewhere = self.places(uuid for uuid, _ in lost)
            self.announce(elsewhere)
            nowhere = [one for one in lost if one[0] not in elsewhere]
            self.note_missing(mailbox, nowhere, in_doubt, until)
            if in_doubt:  # The original of a move by COPY must be known again, so that it can go.
                copied = {uuid for uuid, places in elsewhere.items() if not places[0].gmail_id}
                self.note_missing(mailbox, [one for one in lost if one[0] in copied], in_doubt)

    def note_missing(
        self, mailbox: Mailbox, lost: list[tuple[str, int]], in_doubt: bool = False, until: int = 0
    ) -> None:
        now = int(time.time())
        self.store.run_many(
            "REPLACE INTO imap_missing VALUES (?, ?, ?, ?, ?, ?, 0, 0)",
            [(uuid, mailbox.id, mark, now, int(in_doubt), until) for uuid, mark in lost],
        )

    def remove(self, mailbox: Mailbox, uids: Collection[int]) -> None:
        if uids:
            with self.store.transaction():
                self.release(mailbox, uids)
                self.store.run_many(
                    f"DELETE FROM imap_places {_AT}", [(mailbox.id, uid) for uid in uids]
                )

    def clear(
        self, mailbox: Mailbox, *, may_be_mistake: bool = False, is_lost: bool = False
    ) -> None:
        """Forget every UID. If that `may_be_mistake`, much mail is kept here for a while.

        Drafts are kept for good if their mailbox `is_lost`, since nobody deletes that on purpose.
        """
        with self.store.transaction():
            uids, until = self.uids(mailbox), 0
            if is_lost and mailbox.role == DRAFTS:
                until = FOREVER
            elif may_be_mistake and len(uids) >= _MANY and mailbox.role not in (TRASH, SPAM):
                until = int(time.time()) + _KEPT_IF_MANY
            self.release(mailbox, uids, in_doubt=may_be_mistake, until=until)
            self.store.run("DELETE FROM imap_places WHERE mailbox = ?", mailbox.id)
            self.mailboxes.change(mailbox, modseq=0, status=b"")

    def drop_strays(self) -> None:
        for number in self.store.column(
            f"SELECT DISTINCT mailbox FROM imap_places WHERE NOT {_IN_A_MAILBOX}"
        ):
            self.clear(Mailbox(number, b"", "", ""))

    def renumber(self, mailbox: Mailbox, validity: int, *, is_lost: bool) -> None:
        """Its UIDs mean other messages now."""
        with self.store.transaction():
            self.clear(mailbox, may_be_mistake=True, is_lost=is_lost)
            self.store.run(
                "UPDATE imap_expected SET least_uid = 1, uid = 0 WHERE mailbox = ?", mailbox.id
            )
            self.mailboxes.change(mailbox, validity=validity, next_uid=0)
