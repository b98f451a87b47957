"""Writing messages to the store, and keeping threads, search and counts in step with them."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from operator import itemgetter
from typing import NamedTuple

from aionda_tui.crypto.compression import compress, decompress
from aionda_tui.mail.model import Condition, Origin
from aionda_tui.mail.store.arrivals import Arrivals
from aionda_tui.mail.store.prepared import Prepared, searchable, short_thread_hashes, summary
from aionda_tui.mime.message import Message
from aionda_tui.pgp.detect import has_files
from aionda_tui.protocol.mail.commands import MailState
from aionda_tui.protocol.mail.threads import ThreadPlan
from aionda_tui.store.local import LocalStore

_IDS_PER_SECOND = 4096
_MBOX_FLAG_HEADERS = re.compile(rb"(?:(?:X-)?Status: [A-Z]*\n)+")


class Entry(NamedTuple):
    state: MailState
    raw: bytes
    message: Message
    condition: Condition = Condition.ORIGINAL
    has_attachments: bool = False
    """Though `message` holds none."""
    digest: bytes = b""
    """The `content_digest`, if it is already known."""
    gzipped: bytes = b""
    """`raw` compressed, if it already is."""
    origin: Origin = Origin.UNKNOWN


def first_id_at(timestamp: float) -> int:
    """A message's row id is its time, then a counter within that second."""
    return max(0, int(timestamp)) * _IDS_PER_SECOND


def content_digest(raw: bytes) -> bytes:
    """The same for one message whether it came by SMTP, from a Maildir or from our mbox export."""
    if b"\r" in raw:  # Many times faster than the search for two bytes.
        raw = raw.replace(b"\r\n", b"\n")
    flags = _MBOX_FLAG_HEADERS.match(raw)
    return hashlib.sha256(raw[flags.end() if flags else 0 :].rstrip()).digest()


def _short(digest: bytes) -> int:
    return int.from_bytes(digest[:8], "big", signed=True)


def prepare(
    uuid: str,
    raw: bytes,
    message: Message,
    condition: Condition,
    has_attachments: bool = False,
    digest: bytes = b"",
    gzipped: bytes = b"",
    origin: Origin = Origin.UNKNOWN,
) -> Prepared:
    """From the fields of an `Entry`."""
    hashes = short_thread_hashes(message, uuid)
    return Prepared(
        uuid=uuid,
        condition=condition,
        has_attachments=has_attachments or has_files(message),
        digest=_short(digest or content_digest(raw)),
        thread_hashes=hashes,
        date=message.date.isoformat() if message.date else "",
        summary=summary(message, hashes[:-1]),
        searchable=searchable(message),
        gzipped=gzipped or compress(raw),
        origin=origin,
    )


class _Row(NamedTuple):
    id: int
    state: MailState
    content: Prepared


class MailIndex:
    """Changes here are local. `organise.py` and the others pair them with an entry in the queue."""

    def __init__(self, store: LocalStore) -> None:
        self._store = store

    def states(self, uuids: Sequence[str]) -> dict[str, MailState]:
        rows = self._store.rows_for(
            "SELECT uuid, folder, received_at, is_read, is_starred, is_answered, alias"
            " FROM messages WHERE uuid IN",
            uuids,
        )
        return {
            uuid: MailState(
                uuid=uuid,
                folder=folder,
                received_at=received_at,
                is_read=bool(read),
                is_starred=bool(starred),
                is_answered=bool(answered),
                alias=alias,
            )
            for uuid, folder, received_at, read, starred, answered, alias in rows
        }

    def gzipped(self, uuid: str) -> bytes | None:
        packed: bytes | None = self._store.value(
            "SELECT gzipped FROM messages JOIN contents USING (id) WHERE uuid = ?", uuid
        )
        return packed

    def origin(self, uuid: str) -> Origin:
        return Origin(self._store.value("SELECT origin FROM messages WHERE uuid = ?", uuid) or 0)

    def raw(self, uuid: str) -> bytes | None:
        packed = self.gzipped(uuid)
        return None if packed is None else decompress(packed)

    def holds(self, uuid: str, folder: str, digest: bytes) -> bool:
        """Whether the message is here under this id, anywhere, or as a copy in this folder."""
        rows = self._store.rows(
            "SELECT uuid, folder FROM messages WHERE digest = ? OR uuid = ?", _short(digest), uuid
        )
        return any(
            found == uuid or (place == folder and content_digest(self.raw(found) or b"") == digest)
            for found, place in rows
        )

    def may_hold(self, uuids: Iterable[str], digests: Iterable[bytes]) -> bool:
        """False if `holds` would be false for each of these, which is quicker to find out."""
        find = "SELECT 1 FROM messages WHERE {} IN".format
        return bool(
            self._store.rows_for(find("digest"), map(_short, digests))
            or self._store.rows_for(find("uuid"), uuids)
        )

    def add(self, entries: Iterable[Entry]) -> None:
        """Messages that are already here are left alone."""
        self._insert([(one.state, prepare(one.state.uuid, *one[1:])) for one in entries])

    def add_prepared(self, messages: Iterable[tuple[MailState, Prepared]]) -> None:
        """For mail from the server. Unlike what is written or imported here, it may be an arrival."""
        fetched = list(messages)
        with self._store.transaction():
            Arrivals(self._store).note(row.state for row in self._insert(fetched))

    def _insert(self, messages: Iterable[tuple[MailState, Prepared]]) -> list[_Row]:
        store = self._store
        fresh = {state.uuid: (state, content) for state, content in messages}
        with store.transaction():
            for uuid in self.states(list(fresh)):
                del fresh[uuid]
            rows = self._numbered(fresh.values())
            self._add_threaded(rows)
            store.run_many(
                "INSERT INTO summaries VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                [(r.id, _date(r), *r.content.summary) for r in rows],
            )
            store.run_many(
                "INSERT INTO contents VALUES (?, ?)", [(r.id, r.content.gzipped) for r in rows]
            )
            store.run_many(
                "INSERT INTO search (rowid, subject, sender, recipients, body) VALUES (?, ?, ?, ?, ?)",
                [(row.id, *row.content.searchable) for row in rows],
            )
        return rows

    def _add_threaded(self, rows: list[_Row]) -> None:
        store = self._store
        chains = [row.content.thread_hashes for row in rows]
        known: dict[bytes, bytes] = dict(
            store.rows_for(
                "SELECT id_hash, thread FROM thread_links WHERE id_hash IN",
                {one for chain in chains for one in chain},
            )
        )
        plan = ThreadPlan(known, chains)
        with self._regrouping({*plan.threads, *(old for _, old in plan.renamed)}):
            store.run_many("UPDATE thread_links SET thread = ? WHERE thread = ?", plan.renamed)
            store.run_many("UPDATE messages SET thread = ? WHERE thread = ?", plan.renamed)
            store.run_many("INSERT INTO thread_links VALUES (?, ?)", plan.new_links)
            store.run_many(
                "INSERT INTO messages VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                [_columns(row, thread) for row, thread in zip(rows, plan.threads, strict=True)],
            )

    def _numbered(self, messages: Iterable[tuple[MailState, Prepared]]) -> list[_Row]:
        """With free ids, in their order: FTS5 writes out a segment whenever a row id goes down."""
        timed = [(content.sort_time(s.received_at), s, content) for s, content in messages]
        timed.sort(key=itemgetter(0))
        last_used = self._last_ids({first_id_at(time) for time, _, _ in timed})
        rows, row_id = [], -1
        for time, state, content in timed:
            row_id = max(row_id + 1, first_id_at(time))
            while row_id % _IDS_PER_SECOND == 0:  # Entering a second: step past what it holds.
                if row_id not in last_used:
                    last_used |= self._last_ids({row_id})
                if (used := last_used[row_id]) is None:
                    break
                row_id = used + 1
            rows.append(_Row(row_id, state, content))
        return rows

    def _last_ids(self, first_ids: set[int]) -> dict[int, int | None]:
        """For the second that each begins, the last id in use."""
        rows = self._store.rows(
            "SELECT value, (SELECT max(messages.id) FROM messages"
            " WHERE messages.id BETWEEN value AND value + ?) FROM json_each(?)",
            _IDS_PER_SECOND - 1,
            str(sorted(first_ids)),
        )
        return dict(rows)

    def update(self, states: Iterable[MailState]) -> None:
        rows = [(s.folder, s.is_read, s.is_starred, s.is_answered, s.alias, s.uuid) for s in states]
        with self._store.transaction():
            found = self._store.rows_for(
                "SELECT thread FROM messages WHERE uuid IN", (row[-1] for row in rows)
            )
            with self._regrouping({thread for (thread,) in found}):
                self._store.run_many(
                    "UPDATE messages SET folder = ?, is_read = ?, is_starred = ?, is_answered = ?,"
                    " alias = ? WHERE uuid = ?",
                    rows,
                )

    def remove(self, uuids: Iterable[str]) -> None:
        with self._store.transaction():
            found = sorted(
                self._store.rows_for("SELECT id, thread FROM messages WHERE uuid IN", uuids)
            )
            with self._regrouping({thread for _, thread in found}):
                for table in ("messages", "summaries", "contents", "search"):
                    self._store.run_many(
                        f"DELETE FROM {table} WHERE rowid = ?", [row[:1] for row in found]
                    )
            self._store.run_many("DELETE FROM written_to WHERE id = ?", [row[:1] for row in found])

    def replace(
        self,
        uuid: str,
        raw: bytes,
        message: Message,
        condition: Condition,
        origin: Origin,
        gzipped: bytes = b"",
    ) -> None:
        """Give a message that is still here other content, and keep its folder and flags."""
        with self._store.transaction():
            if state := self.states([uuid]).get(uuid):
                self.remove([uuid])
                self.add([Entry(state, raw, message, condition, gzipped=gzipped, origin=origin)])

    @contextmanager
    def _regrouping(self, threads: set[bytes]) -> Iterator[None]:
        """Take these threads out of `conversations` for a change, and count them anew after it."""
        store = self._store
        keys = [(thread,) for thread in sorted(threads)]
        groups = "FROM messages WHERE thread = ? GROUP BY folder"
        store.run_many(
            f"DELETE FROM conversations WHERE (folder, latest) IN (SELECT folder, max(id) {groups})",
            keys,
        )
        yield
        store.run_many(
            "INSERT INTO conversations SELECT folder, max(id), count(*), sum(NOT is_read),"
            f" max(is_starred), max(has_attachments) {groups}",
            keys,
        )


def _columns(row: _Row, thread: bytes) -> tuple[object, ...]:
    row_id, state, content = row
    # The driver binds an int several times faster than a bool, for which it seeks an adapter.
    return (
        row_id,
        thread,
        state.uuid,
        state.folder,
        state.received_at,
        int(state.is_read),
        int(state.is_starred),
        int(state.is_answered),
        int(content.has_attachments),
        int(content.condition),
        content.digest,
        state.alias,
        int(content.origin),
    )


def _date(row: _Row) -> str:
    received_at = min(max(row.state.received_at, 0), 2**37)
    return row.content.date or datetime.fromtimestamp(received_at, UTC).isoformat()
