"""Two columns that an earlier version did not fill: a message's ancestors, and its list.

They are read from the headers when a thread or a search first needs them, and then kept.
"""

import re
from collections.abc import Sequence
from contextlib import suppress

from aionda_tui.base.errors import DecryptionError, LimitError
from aionda_tui.crypto.compression import decompress
from aionda_tui.mail.lists import list_id
from aionda_tui.mail.store.prepared import short_thread_hashes
from aionda_tui.mime.message import Message, parse_message
from aionda_tui.store.local import LocalStore

_BATCH = 500
_HEADER_END = re.compile(rb"\n\r?\n")


def stored_headers(store: LocalStore, row_id: int) -> Message:
    """The message without its body. One that cannot be read has no headers."""
    with suppress(DecryptionError, LimitError):
        if packed := store.value("SELECT gzipped FROM contents WHERE id = ?", row_id):
            raw = decompress(packed)
            return parse_message(raw[: end.end()] if (end := _HEADER_END.search(raw)) else raw)
    return parse_message(b"")


def fill(store: LocalStore, row_ids: Sequence[int]) -> None:
    for start in range(0, len(row_ids), _BATCH):
        read = {one: stored_headers(store, one) for one in row_ids[start : start + _BATCH]}
        store.run_many(
            "UPDATE summaries SET ancestors = ?, list_id = ? WHERE id = ? AND list_id IS NULL",
            [
                (b"".join(short_thread_hashes(message, "")[:-1]), list_id(message), row_id)
                for row_id, message in read.items()
            ],
        )


def fill_newest(store: LocalStore, *, to_the_end: bool) -> None:
    select = "SELECT id FROM summaries WHERE list_id IS NULL ORDER BY id DESC LIMIT ?"
    fill(store, store.column(select, -1 if to_the_end else _BATCH))
