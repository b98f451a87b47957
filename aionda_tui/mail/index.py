"""Writing messages to the store, and keeping threads, search and counts in step with them."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import NamedTuple

import msgspec

from aionda_tui.base import limits
from aionda_tui.base.database import marks
from aionda_tui.mail.folding import fold
from aionda_tui.mail.model import Condition
from aionda_tui.mime.addresses import join_addresses
from aionda_tui.mime.message import Message
from aionda_tui.protocol.mail import MailState
from aionda_tui.protocol.threads import choose_thread, thread_hashes
from aionda_tui.store.local import LocalStore

EVERY_MESSAGE = "\ue000"
"""A token in each indexed message and in no query, since FTS5 has no NOT without a left side."""
_IDS_PER_SECOND = 4096
_SNIPPET_CHARACTERS = 160
_LISTED_RECIPIENTS = 1000
_NOT_SNIPPET = re.compile(r"^>.*|^.{0,200}wrote:$|\[\d+\]|[-─=_*]{4,}", re.MULTILINE)
_MBOX_FLAG_HEADERS = re.compile(rb"\A(?:(?:X-)?Status: [A-Z]*\n)+")


class Entry(NamedTuple):
    state: MailState
    raw: bytes
    message: Message
    condition: Condition = Condition.ORIGINAL


def first_id_at(timestamp: float) -> int:
    """A message's row id is its time, then a counter within that second."""
    return max(0, int(timestamp)) * _IDS_PER_SECOND


def content_digest(raw: bytes) -> bytes:
    """The same for one message whether it came by SMTP, from a Maildir or from our mbox export."""
    return hashlib.sha256(
        _MBOX_FLAG_HEADERS.sub(b"", raw.replace(b"\r\n", b"\n")).rstrip()
    ).digest()


def _short(digest: bytes) -> int:
    return int.from_bytes(digest[:8], "big", signed=True)


class MailIndex:
    """Changes here are local. `organise.py` and the others pair them with an entry in the queue."""

    def __init__(self, store: LocalStore) -> None:
        self._store = store

    def states(self, uuids: Sequence[str]) -> dict[str, MailState]:
        rows = self._store.rows(
            "SELECT uuid, folder, received_at, is_read, is_starred, is_answered FROM messages"
            " WHERE uuid IN (SELECT value FROM json_each(?))",
            msgspec.json.encode(uuids).decode(),
        )
        return {
            uuid: MailState(
                uuid=uuid,
                folder=folder,
                received_at=received_at,
                is_read=bool(read),
                is_starred=bool(starred),
                is_answered=bool(answered),
            )
            for uuid, folder, received_at, read, starred, answered in rows
        }

    def raw(self, uuid: str) -> bytes | None:
        raw: bytes | None = self._store.value(
            "SELECT raw FROM messages JOIN contents USING (id) WHERE uuid = ?", uuid
        )
        return raw

    def knows(self, uuid: str) -> bool:
        return bool(self._store.value("SELECT 1 FROM messages WHERE uuid = ?", uuid))

    def holds_copy(self, folder: str, digest: bytes) -> bool:
        rows = self._store.rows(
            "SELECT raw FROM messages INDEXED BY messages_by_digest JOIN contents USING (id)"
            " WHERE digest = ? AND folder = ?",
            _short(digest),
            folder,
        )
        return any(content_digest(raw) == digest for (raw,) in rows)

    def add(self, entries: Iterable[Entry]) -> None:
        """Messages that are already here are left alone."""
        fresh = {entry.state.uuid: entry for entry in entries}
        with self._regrouping() as touched:
            for known in self.states(list(fresh)):
                del fresh[known]
            # FTS5 writes out a segment whenever a row id is lower than the one before.
            ordered = sorted(fresh.values(), key=_sort_time)
            rows = [(self._insert(entry, touched), entry) for entry in ordered]
            run_many = self._store.run_many
            run_many(
                "INSERT INTO summaries VALUES (?, ?, ?, ?, ?, ?)",
                [(id_, *_summary(e)) for id_, e in rows],
            )
            run_many(
                "INSERT INTO contents VALUES (?, ?)", [(id_, entry.raw) for id_, entry in rows]
            )
            touched.flush()
            run_many(
                "INSERT INTO search (rowid, subject, sender, recipients, body) VALUES (?, ?, ?, ?, ?)",
                [(id_, *_searchable(entry.message)) for id_, entry in rows],
            )

    def _insert(self, entry: Entry, touched: "_Touched") -> int:
        state, store = entry.state, self._store
        hashes = thread_hashes(entry.message, state.uuid)
        known: dict[bytes, bytes] = dict(
            store.rows(
                f"SELECT id_hash, thread FROM thread_links WHERE id_hash IN ({marks(hashes)})",
                *hashes,
            )
        )
        thread, merged = choose_thread(hashes, known)
        touched.add(thread, *merged)
        for old in merged:
            store.run("UPDATE thread_links SET thread = ? WHERE thread = ?", thread, old)
            store.run("UPDATE messages SET thread = ? WHERE thread = ?", thread, old)
        for new in set(hashes) - set(known):
            store.run("INSERT INTO thread_links VALUES (?, ?)", new, thread)
        row_id = self._free_id(_sort_time(entry))
        store.run(
            "INSERT INTO messages VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(row_id, state.uuid, state.folder, thread, state.received_at),
            *(state.is_read, state.is_starred, state.is_answered, bool(entry.message.attachments)),
            *(entry.condition.value, _short(content_digest(entry.raw))),
        )
        return row_id

    def _free_id(self, timestamp: float) -> int:
        first = first_id_at(timestamp)
        while True:
            last = first + _IDS_PER_SECOND - 1
            used = self._store.value(
                "SELECT max(id) FROM messages WHERE id BETWEEN ? AND ?", first, last
            )
            if used != last:
                return first if used is None else int(used) + 1
            first = last + 1

    def update(self, states: Iterable[MailState]) -> None:
        with self._regrouping() as touched:
            for state in states:
                if thread := self._store.value(
                    "SELECT thread FROM messages WHERE uuid = ?", state.uuid
                ):
                    touched.add(thread)
                    self._store.run(
                        "UPDATE messages SET folder = ?, is_read = ?, is_starred = ?, is_answered = ? WHERE uuid = ?",
                        *(
                            state.folder,
                            state.is_read,
                            state.is_starred,
                            state.is_answered,
                            state.uuid,
                        ),
                    )

    def remove(self, uuids: Iterable[str]) -> None:
        with self._regrouping() as touched:
            for uuid in uuids:
                if row := self._store.row("SELECT id, thread FROM messages WHERE uuid = ?", uuid):
                    touched.add(row[1])
                    for table in ("messages", "summaries", "contents", "search"):
                        self._store.run(f"DELETE FROM {table} WHERE rowid = ?", row[0])

    def replace(self, uuid: str, raw: bytes, message: Message, condition: Condition) -> None:
        """Give a message that is still here other content, and keep its folder and flags."""
        with self._store.transaction():
            if state := self.states([uuid]).get(uuid):
                self.remove([uuid])
                self.add([Entry(state, raw, message, condition)])

    @contextmanager
    def _regrouping(self) -> Iterator["_Touched"]:
        with self._store.transaction():
            touched = _Touched(self._store)
            yield touched
            touched.flush()


class _Touched:
    """Threads whose rows in `conversations` are taken out before a change and made anew after."""

    def __init__(self, store: LocalStore) -> None:
        self._store = store
        self._threads: set[bytes] = set()

    def add(self, *threads: bytes) -> None:
        for thread in threads:
            if thread not in self._threads:
                self._threads.add(thread)
                for key in self._store.rows(
                    "SELECT folder, max(id) FROM messages WHERE thread = ? GROUP BY folder", thread
                ):
                    self._store.run(
                        "DELETE FROM conversations WHERE folder = ? AND latest = ?", *key
                    )

    def flush(self) -> None:
        self._store.run_many(
            "INSERT INTO conversations SELECT folder, max(id), count(*), sum(NOT is_read), max(is_starred),"
            " max(has_attachments) FROM messages WHERE thread = ? GROUP BY folder",
            [(thread,) for thread in self._threads],
        )
        self._threads.clear()


def _sort_time(entry: Entry) -> float:
    """The sender's date, unless it is so far ahead that it would pin the message to the top."""
    date, received_at = entry.message.date, entry.state.received_at
    return date.timestamp() if date and date.timestamp() < received_at + limits.DAY else received_at


def _summary(entry: Entry) -> tuple[str, str, str, bytes, str]:
    message = entry.message
    date = message.date or datetime.fromtimestamp(min(max(entry.state.received_at, 0), 2**37), UTC)
    people = msgspec.msgpack.encode([message.sender, *message.to[:_LISTED_RECIPIENTS]])
    opening = _NOT_SNIPPET.sub("", message.text[: 3 * _SNIPPET_CHARACTERS])
    return (
        date.isoformat(),
        message.message_id,
        message.subject,
        people,
        " ".join(opening.split())[:_SNIPPET_CHARACTERS],
    )


def _searchable(message: Message) -> tuple[str, str, str, str]:
    recipients = join_addresses([*message.to, *message.cc, *message.addresses("bcc")])
    body = " ".join(
        [*(one.name for one in message.attachments), message.text[: limits.INDEXED_CHARACTERS]]
    )
    return (
        f"{fold(message.subject)} {EVERY_MESSAGE}",
        fold(str(message.sender)),
        fold(recipients),
        fold(body),
    )
