"""Putting messages on the server, each once however often it is asked for."""

import re
import time
from collections.abc import Collection, Iterable
from functools import partial
from itertools import groupby

from aionda_tui.base import limits
from aionda_tui.mail.backends.imap.errors import OverQuotaError, ThrottledError
from aionda_tui.mail.backends.imap.expected import Expected
from aionda_tui.mail.backends.imap.folders import Folders
from aionda_tui.mail.backends.imap.identity import describe_own
from aionda_tui.mail.backends.imap.mailboxes import Mailbox
from aionda_tui.mail.backends.imap.mirror import by_mailbox
from aionda_tui.mail.backends.imap.remote import Remote
from aionda_tui.mail.backends.imap.scanning import open_checked
from aionda_tui.mail.backends.imap.sent_copies import SentCopies
from aionda_tui.mail.backends.imap.server import Server
from aionda_tui.mail.backends.imap.syntax import Flag, flag_list, quoted, write_time
from aionda_tui.mail.model import DRAFTS
from aionda_tui.mail.store.index import Entry
from aionda_tui.mail.sync.fetching import in_batches
from aionda_tui.protocol.errors import ErrorCode, RefusedError

_AT_ONCE = 100, 8 * limits.MIB
_BARE_LINE_FEED = re.compile(rb"(?<!\r)\n")


class Uploader:
    def __init__(self, remote: Remote, request_id: str) -> None:
        self._request_id = request_id
        self._remote = remote
        self._store = remote.store
        self._folders = Folders(remote)
        self._sent = SentCopies(remote)

    def upload(self, entries: Iterable[Entry]) -> None:
        """A message that is refused holds up no other. Its refusal is raised at the end."""
        refusals: list[RefusedError] = []
        taken = self._taken_earlier()
        self._remote.settle_doubts(taken)
        self._remote.mirror.announce(taken)
        entries = (one for one in entries if one.state.uuid not in taken)
        for batch in in_batches(entries, lambda one: len(one.raw), lambda: _AT_ONCE):
            ids = [one.state.uuid for one in batch]
            self._remote.settle_doubts(ids)
            there = self._already_there(ids)
            with self._store.transaction():
                # A message that was deleted and is imported again must not be reported as gone.
                self._store.rows_for("DELETE FROM imap_missing WHERE uuid IN", ids)
                self._store.run_many(
                    "INSERT OR IGNORE INTO imap_refused_uploads VALUES (?)", [(one,) for one in ids]
                )
            there |= {
                e.state.uuid for e in batch if e.state.uuid not in there and self._sent.is_filed(e)
            }
            new = sorted((one for one in batch if one.state.uuid not in there), key=_folder)
            for folder, some in groupby(new, _folder):
                refusals += self._upload_to(self._folders.destination(folder), list(some), there)
            with self._store.transaction():
                self._note_taken(there)
                self._remote.mirror.announce(there)
        if refusals:
            raise min(refusals, key=lambda one: one.is_final)

    def _taken_earlier(self) -> set[str]:
        """If one of these is missing now, it was deleted there, and must not come back."""
        self._store.run(
            "DELETE FROM imap_uploaded WHERE request_id NOT IN (SELECT request_id FROM queue)"
        )
        return set(
            self._store.column(
                "SELECT uuid FROM imap_uploaded WHERE request_id = ?", self._request_id
            )
        )

    def _note_taken(self, ids: Collection[str]) -> None:
        with self._store.transaction():
            self._store.rows_for("DELETE FROM imap_refused_uploads WHERE uuid IN", ids)
            self._store.run_many(
                "INSERT OR IGNORE INTO imap_uploaded VALUES (?, ?)",
                [(self._request_id, one) for one in ids],
            )

    def _already_there(self, ids: list[str]) -> set[str]:
        remote = self._remote

        def check(server: Server) -> set[str]:
            places = [one for some in remote.mirror.places(ids).values() for one in some]
            there = set()
            for number, some in by_mailbox(places).items():
                open_checked(server, remote.mirror, mailbox := remote.mailboxes.all()[number])
                there |= {one.uuid for one in remote.still_there(server, mailbox, some)}
            return there

        once_there = remote.mirror.places(ids).keys() | {
            uuid
            for (uuid,) in self._store.rows_for("SELECT uuid FROM imap_missing WHERE uuid IN", ids)
        }
        if once_there:
            remote.look_everywhere()
        confirmed = {one.uuid for one in remote.expected.all() if one.is_confirmed}
        return remote.link.run(check) | (confirmed & set(ids))

    def _upload_to(
        self, mailbox: Mailbox, entries: list[Entry], there: set[str]
    ) -> list[RefusedError]:
        """Adds to `there` the messages that the server has confirmed."""
        raws = {one.state.uuid: _with_crlf(one.raw) for one in entries}
        least_uid, expected = self._remote.least_new_uid(mailbox), []
        for state in (one.state for one in entries):
            own = describe_own(raws[state.uuid], received_at=_arrival(state.received_at))
            facts = own.mark, own.name, own.size
            expected.append(
                Expected(state.uuid, mailbox.id, least_uid, *facts, "APPEND", time.time())
            )
        self._remote.expected.add(expected)
        refusals, uids = [], {}
        try:
            for entry in entries:
                append = partial(_append, mailbox, entry, raws[entry.state.uuid])
                try:
                    uids[entry.state.uuid] = self._remote.link.run(append, may_repeat=False)
                except RefusedError as error:
                    self._remote.expected.drop([entry.state.uuid])
                    if isinstance(error, OverQuotaError | ThrottledError):
                        self._remote.expected.drop(raws.keys() - uids.keys())
                        raise
                    refusals.append(error)
        finally:
            with self._store.transaction():
                self._remote.expected.confirm(uids)
                self._note_taken(uids)
        self._remote.collect(mailbox)
        if known := self._only_labelled(mailbox, uids):
            text = (
                f"{self._remote.account}: Gmail has this message already, and keeps no second copy."
            )
            refusals.append(RefusedError(ErrorCode.CONFLICT, text))
        there |= uids.keys() - known
        return refusals

    def _only_labelled(self, mailbox: Mailbox, uids: dict[str, int]) -> set[str]:
        """Gmail answers the upload of a message that it has with the UID of that message."""
        known = set()
        for one in self._remote.expected.all():
            size = uids.get(one.uuid) and self._store.value(
                "SELECT size FROM imap_places WHERE mailbox = ? AND uid = ? AND uuid NOT NULL",
                *(mailbox.id, one.uid),
            )
            if size:
                known.add(one.uuid)
                with self._store.transaction():
                    self._remote.expected.drop([one.uuid])
                    if size == one.size:  # Else they differ, and ours is the only one of its kind.
                        self._remote.mirror.note_missing(mailbox, [(one.uuid, one.mark)])
        return known


def _append(mailbox: Mailbox, entry: Entry, raw: bytes, server: Server) -> int:
    """Returns the UID, or 0 if the server does not say."""
    state = entry.state
    flags = (
        Flag.SEEN * state.is_read
        | Flag.FLAGGED * state.is_starred
        | Flag.ANSWERED * state.is_answered
        | Flag.DRAFT * (state.folder == DRAFTS)
    )
    arrival = write_time(_arrival(state.received_at))
    command = b"APPEND %b %b %b" % (quoted(mailbox.wire_name), flag_list(flags), arrival)
    reply = server.exchange_literal(command, raw)
    if not reply.is_ok:
        raise server.refusal(reply, f"store a message in {mailbox.name}")
    validity, _, uid = reply.codes().get(b"APPENDUID", b"").partition(b" ")
    is_known = validity.isdigit() and server.validity(validity) == mailbox.validity
    return int(uid) if is_known and uid.isdigit() else 0


def _folder(entry: Entry) -> str:
    return entry.state.folder


def _arrival(received_at: int) -> int:
    return min(max(received_at, limits.DAY), int(time.time()))


def _with_crlf(raw: bytes) -> bytes:
    return raw if raw.count(b"\n") == raw.count(b"\r\n") else _BARE_LINE_FEED.sub(b"\r\n", raw)
