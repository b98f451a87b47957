"""Writing messages to the store, and keeping threads, search and counts in step with them."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import NamedTuple

import msgspec

from aionda_tui.base import limits
from aionda_tui.base.folding import fold
from aionda_tui.crypto.compression import compress, decompress
from aionda_tui.mail.model import Condition
from aionda_tui.mime.addresses import join_addresses
from aionda_tui.mime.message import Message
from aionda_tui.protocol.mail import MailState
from aionda_tui.protocol.threads import ThreadPlan, thread_hashes
from aionda_tui.store.local import LocalStore

EVERY_MESSAGE = "\ue000"
"""A token in each indexed message and in no query, since FTS5 has no NOT without a left side."""
_IDS_PER_SECOND = 4096
_SNIPPET_CHARACTERS = 160
_LISTED_RECIPIENTS = 1000
_NOT_SNIPPET = re.compile(r"\[\d+\]|[-─=_*]{4,}")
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


def first_id_at(timestamp: float) -> int:
    """A message's row id is its time, then a counter within that second."""
    return max(0, int(timestamp)) * _IDS_PER_SECOND


def content_digest(raw: bytes) -> bytes:
    """The same for one message whether it came by SMTP, from a Maildir or from our mbox export."""
    raw = raw.replace(b"\r\n", b"\n")
    flags = _MBOX_FLAG_HEADERS.match(raw)
    return hashlib.sha256(raw[flags.end() if flags else 0 :].rstrip()).digest()


def _short(digest: bytes) -> int:
    return int.from_bytes(digest[:8], "big", signed=True)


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

    def raw(self, uuid: str) -> bytes | None:
        packed = self._store.value(
            "SELECT gzipped FROM messages JOIN contents USING (id) WHERE uuid = ?", uuid
        )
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

    def add(self, entries: Iterable[Entry]) -> None:
        """Messages that are already here are left alone."""
        store = self._store
        # FTS5 writes out a segment whenever a row id is lower than the one before.
        ordered = sorted({entry.state.uuid: entry for entry in entries}.values(), key=_sort_time)
        with store.transaction():
            known = self.states([entry.state.uuid for entry in ordered])
            fresh = [entry for entry in ordered if entry.state.uuid not in known]
            rows = list(zip(self._free_ids(fresh), fresh, strict=True))
            self._add_threaded(rows)
            store.run_many(
                "INSERT INTO summaries VALUES (?, ?, ?, ?, ?, ?)",
                [(id_, *_summary(e)) for id_, e in rows],
            )
            store.run_many(
                "INSERT INTO contents VALUES (?, ?)", [(id_, compress(e.raw)) for id_, e in rows]
            )
            store.run_many(
                "INSERT INTO search (rowid, subject, sender, recipients, body) VALUES (?, ?, ?, ?, ?)",
                [(id_, *_searchable(entry.message)) for id_, entry in rows],
            )

    def _add_threaded(self, rows: list[tuple[int, Entry]]) -> None:
        store = self._store
        chains = [thread_hashes(entry.message, entry.state.uuid) for _, entry in rows]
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
                "INSERT INTO messages VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                [
                    (id_, thread, *_columns(entry))
                    for (id_, entry), thread in zip(rows, plan.threads, strict=True)
                ],
            )

    def _free_ids(self, ordered: list[Entry]) -> Iterator[int]:
        row_id = -1
        for entry in ordered:
            row_id = max(row_id + 1, first_id_at(_sort_time(entry)))
            while row_id % _IDS_PER_SECOND == 0:  # Entering a second: step past what it holds.
                last = row_id + _IDS_PER_SECOND - 1
                used = self._store.value(
                    "SELECT max(id) FROM messages WHERE id BETWEEN ? AND ?", row_id, last
                )
                if used is None:
                    break
                row_id = used + 1
            yield row_id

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

    def replace(self, uuid: str, raw: bytes, message: Message, condition: Condition) -> None:
        """Give a message that is still here other content, and keep its folder and flags."""
        with self._store.transaction():
            if state := self.states([uuid]).get(uuid):
                self.remove([uuid])
                self.add([Entry(state, raw, message, condition)])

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


def _columns(entry: Entry) -> tuple[object, ...]:
    state = entry.state
    flags = (
        state.is_read,
        state.is_starred,
        state.is_answered,
        entry.has_attachments or bool(entry.message.attachments),
    )
    digest = _short(entry.digest or content_digest(entry.raw))
    return (
        state.uuid,
        state.folder,
        state.received_at,
        *flags,
        entry.condition.value,
        digest,
        state.alias,
    )


def _sort_time(entry: Entry) -> float:
    """The sender's date, unless it is so far ahead that it would pin the message to the top."""
    date, received_at = entry.message.date, entry.state.received_at
    return date.timestamp() if date and date.timestamp() < received_at + limits.DAY else received_at


def _summary(entry: Entry) -> tuple[str, str, str, bytes, str]:
    message = entry.message
    date = message.date or datetime.fromtimestamp(min(max(entry.state.received_at, 0), 2**37), UTC)
    people = msgspec.msgpack.encode([message.sender, *message.to[:_LISTED_RECIPIENTS]])
    lines = message.text[: 4 * _SNIPPET_CHARACTERS].split("\n")
    opening = " ".join(line for line in lines if line[:1] != ">" and not line.endswith("wrote:"))
    opening = _NOT_SNIPPET.sub("", opening[: 2 * _SNIPPET_CHARACTERS])
    return (
        date.isoformat(),
        message.message_id,
        message.subject,
        people,
        " ".join(opening.split())[:_SNIPPET_CHARACTERS],
    )


def _searchable(message: Message) -> tuple[str, str, str, str]:
    text = message.text[: limits.INDEXED_CHARACTERS]
    text = re.sub(r"\[\d+\]", "", text) if message.numbered_links else text
    recipients = join_addresses([*message.to, *message.cc, *message.addresses("bcc")])
    body = " ".join([*(one.name for one in message.attachments), text])
    return (
        f"{fold(message.subject)} {EVERY_MESSAGE}",
        fold(str(message.sender)),
        fold(recipients),
        fold(body),
    )
