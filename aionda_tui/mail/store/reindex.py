"""Reading stored mail again, after a version has learned to read or to index more of it.

The reader always parses the stored original, so only lists and search fall behind. They catch up
newest first, in small commits that each record how far the work has come.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.database import marks
from aionda_tui.base.errors import DecryptionError, LimitError
from aionda_tui.crypto.compression import decompress
from aionda_tui.mail.model import Condition
from aionda_tui.mail.store.index import MailIndex, prepare
from aionda_tui.mail.store.prepared import Prepared
from aionda_tui.mime.message import parse_message
from aionda_tui.store.local import LocalStore

INDEX_VERSION = 1
"""Raise it whenever `prepare` would give another result for a message that is already stored."""
_PROGRESS = "mail.reindexed"
_BATCH_MESSAGES = 125
_BATCH_BYTES = limits.MIB
"""So little that a key press never waits long for the write lock."""
_STORED = (
    "SELECT id, uuid, condition, digest, has_attachments, date"
    " FROM messages JOIN summaries USING (id)"
)


class _Stored(NamedTuple):
    id: int
    uuid: str
    condition: int
    digest: int
    has_attachments: int
    date: str


class Reindexer:
    """Make one before adding mail: in a store that is still empty it finds nothing to do, for good."""

    def __init__(self, store: LocalStore) -> None:
        self._store = store
        self._index = MailIndex(store)
        if self._progress()[0] < INDEX_VERSION:
            self._save(store.value("SELECT coalesce(max(id) + 1, 0) FROM messages"))

    @property
    def is_done(self) -> bool:
        version, below = self._progress()
        return version > INDEX_VERSION or not below

    def run(self, on_step: Callable[[], object] = lambda: None, *, to_the_end: bool = True) -> None:
        """`on_step` is called after each commit, and may raise to stop."""
        while not self.is_done:
            self._step()
            on_step()
            if not to_the_end:
                return

    def _progress(self) -> list[int]:
        """The version that is being applied, and the row id below which messages still lack it."""
        return self._store.setting(_PROGRESS, [0, 0])

    def _save(self, below: int) -> None:
        self._store.save_setting(_PROGRESS, [INDEX_VERSION, below])

    def _step(self) -> None:
        batch = dict(self._read_next(self._progress()[1]))
        with self._store.transaction():
            # Parsing held no lock, so a message may have been deleted or completed meanwhile.
            here = self._store.rows_for(f"{_STORED} WHERE id IN", (one.id for one in batch))
            still = sorted(_Stored(*row) for row in here)
            self._write({one: content for one in still if (content := batch.get(one))})
            self._save(min((one.id for one in batch), default=0))

    def _read_next(self, below: int) -> Iterator[tuple[_Stored, Prepared | None]]:
        size = 0
        page = f"{_STORED} WHERE id < ? ORDER BY id DESC LIMIT ?"
        for row in self._store.rows(page, below, _BATCH_MESSAGES):
            stored, content = _Stored(*row), None
            with suppress(LimitError, DecryptionError):  # Then it keeps the entries that it has.
                if gzipped := self._index.gzipped(stored.uuid):
                    raw, condition = decompress(gzipped), Condition(stored.condition)
                    size += len(raw)
                    # Of a preview, only the server knows whether files are still to come.
                    promised = condition is Condition.PREVIEW and bool(stored.has_attachments)
                    message = parse_message(raw)
                    content = prepare(
                        stored.uuid, raw, message, condition, promised, gzipped=gzipped
                    )
            yield stored, content
            if size > _BATCH_BYTES:
                return

    def _write(self, contents: dict[_Stored, Prepared]) -> None:
        """In place, so that a message keeps its row and the original is not written again."""
        store = self._store
        fields = store.column("SELECT name FROM pragma_table_info('search')")
        store.run_many("DELETE FROM search WHERE rowid = ?", [(one.id,) for one in contents])
        store.run_many(
            f"INSERT INTO search (rowid, {', '.join(fields)}) VALUES (?, {marks(fields)})",
            [(one.id, *content.searchable) for one, content in contents.items()],
        )
        linked = self._linked({one for c in contents.values() for one in c.thread_hashes})
        for one, content in contents.items():
            summary = (one.id, one.date, *content.summary)
            store.run(f"REPLACE INTO summaries VALUES ({marks(summary)})", *summary)
            if content.has_attachments != one.has_attachments:
                store.run(
                    "UPDATE messages SET has_attachments = NOT has_attachments WHERE id = ?", one.id
                )
                self._index.update(self._index.states([one.uuid]).values())  # Counts it anew.
        self._file_anew(
            [
                content
                for one, content in contents.items()
                if content.date not in ("", one.date) or not _is_threaded(content, linked)
            ]
        )

    def _linked(self, hashes: set[bytes]) -> dict[bytes, bytes]:
        find = "SELECT id_hash, thread FROM thread_links WHERE id_hash IN"
        return dict(self._store.rows_for(find, hashes))

    def _file_anew(self, contents: list[Prepared]) -> None:
        """For those whose date or ancestors now read differently, and so their place in a list."""
        if states := self._index.states([one.uuid for one in contents]):
            for one in contents:
                one.origin = self._index.origin(one.uuid)
            self._index.remove(states)
            self._index.add_prepared((states[one.uuid], one) for one in contents)


def _is_threaded(content: Prepared, links: dict[bytes, bytes]) -> bool:
    threads = {links.get(one) for one in content.thread_hashes}
    return len(threads) == 1 and None not in threads
