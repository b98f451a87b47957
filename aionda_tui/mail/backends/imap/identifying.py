"""Giving each new UID a local id: the one that its message had before, or else a new one."""

import uuid as uuids
from collections.abc import Collection

from aionda_tui.mail.backends.imap.expected import Expectations, arrivals
from aionda_tui.mail.backends.imap.identity import Description
from aionda_tui.mail.backends.imap.mailboxes import Mailbox
from aionda_tui.mail.backends.imap.mirror import Mirror
from aionda_tui.mail.backends.imap.parking import park
from aionda_tui.mail.backends.imap.syntax import Flag
from aionda_tui.mail.store.changes import Update


class Identifier:
    def __init__(self, mirror: Mirror) -> None:
        self._mirror = mirror
        self._store = mirror.store
        self._expected = Expectations(mirror.store)

    def identify(self, mailbox: Mailbox, found: dict[int, Description]) -> None:
        with self._store.transaction():
            deleted = Flag.DELETED.value
            marked = {uid: one.flags for uid, one in found.items() if one.flags & deleted}
            self._mirror.set_flags(mailbox, marked)
            left = {uid: found[uid] for uid in sorted(found) if uid not in marked}
            for recognise in (self._on_gmail, self._expected_here, self._missing):
                known = recognise(mailbox, left)
                self.bind(mailbox, known, found)
                left = {uid: one for uid, one in left.items() if uid not in known}
            given = self._uploaded_and_moved(left)
            self.bind(mailbox, given, found)
            new = {uid: str(uuids.uuid4()) for uid in left if uid not in given}
            self._save(mailbox, new, found)

    def take_arrivals(self, mailbox: Mailbox, found: dict[int, Description]) -> None:
        """Only what is expected. Another client's move is known only once its source is scanned."""
        with self._store.transaction():
            taken = self._store.rows_for(
                "SELECT uid FROM imap_places WHERE mailbox = ? AND uuid NOT NULL AND uid IN",
                *(found, mailbox.id),
            )
            free = {uid: found[uid] for uid in found.keys() - {uid for (uid,) in taken}}
            known = self._on_gmail(mailbox, free)
            others = {uid: one for uid, one in free.items() if uid not in known}
            self.bind(mailbox, known | self._expected_here(mailbox, others), found)

    def bind(self, mailbox: Mailbox, ids: dict[int, str], found: dict[int, Description]) -> None:
        """For messages that have had an id before."""
        if not ids:
            return
        with self._store.transaction():
            self._save(mailbox, ids, found)
            # COPY leaves an original, which is still sought if it may only have been renumbered.
            self._store.rows_for(
                "DELETE FROM imap_missing WHERE NOT (may_be_mistake AND uuid IN (SELECT uuid FROM"
                " imap_expected WHERE command = 'COPY' AND mailbox = ?)) AND uuid IN",
                *(ids.values(), mailbox.id),
            )
            self._store.rows_for(
                "UPDATE imap_missing SET kept_until = 0 WHERE uuid IN", ids.values()
            )
            self._store.rows_for(
                "DELETE FROM imap_expected WHERE (mailbox = ? OR command = 'APPEND') AND uuid IN",
                *(ids.values(), mailbox.id),
            )
            deleted = {uid for uid in ids if found[uid].flags & Flag.DELETED}
            self._mirror.release(mailbox, deleted)

    def _save(self, mailbox: Mailbox, ids: dict[int, str], found: dict[int, Description]) -> None:
        self._store.run_many(
            "REPLACE INTO imap_places VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, 0, 1, 0)",
            [(mailbox.id, uid, uuid, *found[uid]) for uid, uuid in ids.items()],
        )
        self._mirror.announce(ids[uid] for uid in sorted(ids, reverse=True))

    def _on_gmail(self, _mailbox: Mailbox, found: dict[int, Description]) -> dict[int, str]:
        """Messages that are here under another label."""
        known: dict[bytes | None, str] = dict(
            self._store.rows_for(
                "SELECT gmail_id, uuid FROM imap_places WHERE uuid NOT NULL AND gmail_id IN",
                [one.gmail_id for one in found.values() if one.gmail_id],
            )
        )
        return {uid: known[one.gmail_id] for uid, one in found.items() if one.gmail_id in known}

    def _expected_here(self, mailbox: Mailbox, found: dict[int, Description]) -> dict[int, str]:
        return arrivals([one for one in self._expected.all() if one.mailbox == mailbox.id], found)

    def _missing(self, mailbox: Mailbox, found: dict[int, Description]) -> dict[int, str]:
        """Of identical copies, each gets the id of one that was in this mailbox, in their order."""
        if not self._store.value("SELECT 1 FROM imap_missing LIMIT 1"):
            return {}
        rows = self._store.rows_for(
            "SELECT is_reported, mailbox != ?, rowid, mark, uuid FROM imap_missing WHERE mark IN",
            *({one.mark for one in found.values()}, mailbox.id),
        )
        copies = self._mirror.places(row[-1] for row in rows)
        sought = [row[-2:] for row in sorted(rows) if not (row[1] and row[-1] in copies)]
        matched = _paired(sought, found)
        for uuid in copies.keys() & matched.values():  # Its move has yet to be finished.
            target = self._mirror.mailboxes.all()[copies[uuid][0].mailbox]
            park(self._store, Update(ids=[], folder=target.folder), {uuid: 0})
        return matched

    def _uploaded_and_moved(self, found: dict[int, Description]) -> dict[int, str]:
        """Uploads whose reply was lost, and that another client has moved since."""
        uploads = (one for one in self._expected.all() if one.command == "APPEND")
        return _paired([(one.mark, one.uuid) for one in uploads], found)


def _paired(sought: Collection[tuple[int, str]], found: dict[int, Description]) -> dict[int, str]:
    ids: dict[int, list[str]] = {}
    for mark, uuid in sought:
        ids.setdefault(mark, []).append(uuid)
    return {uid: ids[one.mark].pop(0) for uid, one in found.items() if ids.get(one.mark)}
