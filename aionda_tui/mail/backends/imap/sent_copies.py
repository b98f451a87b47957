"""One copy in Sent, whether or not the provider files one by itself.

Gmail and Exchange do, some seconds after they accept a message, and no capability says so.
"""

import time

from aionda_tui.base import limits
from aionda_tui.mail.backends.imap.identity import body_hash, describe_own
from aionda_tui.mail.backends.imap.mailboxes import Mailbox
from aionda_tui.mail.backends.imap.parking import park
from aionda_tui.mail.backends.imap.reading import describe_each
from aionda_tui.mail.backends.imap.remote import Remote
from aionda_tui.mail.backends.imap.server import Server
from aionda_tui.mail.model import SENT
from aionda_tui.mail.store.changes import Delete
from aionda_tui.mail.store.index import Entry

PATIENCE = 15
_LOOK_AGAIN = 1
_NEWEST = 200
_SAME_TIME = limits.HOUR
"""Allows for a wrong clock. An older message with the same Message-ID is another one."""
_FILES_COPIES = "imap.files_sent_copies.v1"
_NO_OWN_COPY = "NOT IN (SELECT own_copy FROM imap_submissions WHERE own_copy NOT NULL)"


class SentCopies:
    def __init__(self, remote: Remote) -> None:
        self._remote = remote
        self._store = remote.store

    def is_filed(self, entry: Entry) -> bool:
        """If the provider has a copy of this message that was just sent, it becomes that message."""
        uuid = entry.state.uuid
        if not (submission := self._submission(entry)):
            return False
        name, since = submission
        is_expected = self._store.setting(_FILES_COPIES, self._remote.link.run(_is_known_to_file))
        deadline = min(since + 1, time.time()) + PATIENCE * is_expected
        while not (found := self._find(name, since)) and time.time() < deadline:
            time.sleep(_LOOK_AGAIN)
        with self._store.transaction():
            self._store.save_setting(_FILES_COPIES, bool(found))
            if found:
                mailbox, theirs, mark = found
                self._swap(theirs, uuid)
                self._remote.mirror.note_missing(mailbox, [(theirs, mark)])
                self._store.run(
                    "UPDATE imap_submissions SET is_settled = 1 WHERE own_copy = ?", uuid
                )
        return bool(found)

    def drop_surplus(self) -> None:
        """The provider's copy has come after ours, so ours goes. Next time it is waited for."""
        recent = self._store.rows(
            "SELECT own_copy, name, since FROM imap_submissions"
            " WHERE own_copy NOT NULL AND NOT is_settled AND since > ?",
            time.time() - 7 * limits.DAY,
        )
        if not recent or not (sent := self._remote.mailboxes.of_folder(SENT)):
            return
        for ours, name, since in recent:
            places = self._remote.mirror.places([ours]).get(ours, ())
            found = any(one.mailbox == sent.id for one in places) and self._known(sent, name, since)
            # One that is here already has been moved to Sent by the user.
            if found and not self._store.value("SELECT 1 FROM messages WHERE uuid = ?", found[0]):
                with self._store.transaction():
                    self._swap(found[0], ours)
                    park(self._store, Delete(ids=[]), {found[0]: sent.id})
                    self._store.save_setting(_FILES_COPIES, True)
                    self._store.run(
                        "UPDATE imap_submissions SET is_settled = 1 WHERE own_copy = ?", ours
                    )

    def _submission(self, entry: Entry) -> tuple[int, int] | None:
        """Not if anything else went out, as with OpenPGP and Bcc: the user may be unable to read it."""
        if not self._store.value("SELECT 1 FROM imap_submissions LIMIT 1"):
            return None
        name, uuid = describe_own(entry.raw).name, entry.state.uuid
        which = "WHERE name = ? AND is_accepted AND coalesce(own_copy, ?) = ?"
        sent = self._store.rows(
            f"SELECT body, since FROM imap_submissions {which}", name, uuid, uuid
        )
        if not sent or {body for body, _ in sent} != {body_hash(entry.raw)}:
            return None
        self._store.run(f"UPDATE imap_submissions SET own_copy = ? {which}", uuid, name, uuid, uuid)
        return name, sent[0][1]

    def _find(self, name: int, since: int) -> tuple[Mailbox, str, int] | None:
        remote = self._remote
        remote.link.run(remote.survey)
        if not ((sent := remote.mailboxes.of_folder(SENT)) and sent.is_listed):
            return None
        if not (opened := remote.open(sent)).messages:
            return None
        newest = b"%d:*" % max(1, opened.messages - _NEWEST)
        uids = remote.link.run(lambda server: _search_in(server, sent, newest))
        taken = "SELECT uid FROM imap_places WHERE mailbox = ? AND uuid NOT NULL AND uid IN"
        uids -= {uid for (uid,) in self._store.rows_for(taken, uids, sent.id)}
        found = describe_each(remote.link, sent, sorted(uids))
        remote.identifier.identify(sent, {u: one for u, one in found.items() if one.name == name})
        return (sent, *known) if (known := self._known(sent, name, since)) else None

    def _known(self, sent: Mailbox, name: int, since: int) -> tuple[str, int] | None:
        return self._store.row(
            "SELECT uuid, mark FROM (SELECT * FROM imap_places WHERE mailbox = ? ORDER BY uid DESC"
            f" LIMIT ?) WHERE name = ? AND abs(received_at - ?) < ? AND uuid {_NO_OWN_COPY}",
            *(sent.id, _NEWEST, name, since, _SAME_TIME),
        )

    def _swap(self, one: str, other: str) -> None:
        self._store.run(
            "UPDATE imap_places SET uuid = iif(uuid = ?, ?, ?) WHERE uuid IN (?, ?)",
            *(one, other, one, one, other),
        )
        self._remote.mirror.announce([one, other])


def _is_known_to_file(server: Server) -> bool:
    return server.is_gmail or server.is_exchange


def _search_in(server: Server, mailbox: Mailbox, criteria: bytes) -> set[int]:
    return server.search(criteria) if server.have_open(mailbox.wire_name).messages else set()
