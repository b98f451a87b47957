"""Getting the content of new messages for one run of sync, ready to be stored."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from aionda_tui.base import limits
from aionda_tui.base.errors import LimitError
from aionda_tui.mail.backend import CanPrefetch, Content, MailBackend, Prefetcher
from aionda_tui.mail.model import Condition
from aionda_tui.mail.store.index import prepare
from aionda_tui.mail.store.prepared import Prepared
from aionda_tui.mime.compose import with_body
from aionda_tui.mime.message import Message, parse_message

T = TypeVar("T")
_WORTH_A_HELPER = 900
"""Fewer new messages than this are here before a second process has made up for its start."""
_STEP = 125, limits.MIB
_PAST_LIMITS = with_body(
    b"Subject: (This message could not be read)\r\n",
    "It is too large, or has too many parts, for aionda-tui to open. The server still has it.",
    [],
)


class Fetching:
    """Once there is much to fetch, a prefetcher does most of the work."""

    def __init__(self, backend: MailBackend, *, beside_ui: bool) -> None:
        self._backend = backend
        self._beside_ui = beside_ui
        self._prefetcher: Prefetcher | None = None

    def fetch(self, ids: list[str], upcoming: list[str]) -> Iterator[Prepared]:
        missing = dict.fromkeys(ids)
        if self._prefetcher:
            self._prefetcher.order(upcoming)
            for one in self._prefetcher.collect(set(ids)):
                missing.pop(one.uuid, None)
                yield one
        elif len(upcoming) >= _WORTH_A_HELPER and isinstance(self._backend, CanPrefetch):
            self._prefetcher = self._backend.start_prefetcher()
            if self._beside_ui:  # Otherwise that page is work for this process while it starts.
                self._prefetcher.order(upcoming)
        fetched = (one for one in self._backend.fetch(list(missing)) if one.id in missing)
        for some in prepare_in_steps(fetched):
            yield from some

    def close(self) -> None:
        if self._prefetcher:
            self._prefetcher.stop()


def prepare_in_steps(contents: Iterable[Content]) -> Iterator[list[Prepared]]:
    """Each step runs over many messages, which keeps its code in the processor's cache."""
    for some in in_batches(contents, lambda one: len(one.raw), lambda: _STEP):
        parsed = [readable(content) for content in some]
        yield [
            prepare(uuid, raw, message, condition, has_attachments, gzipped=gzipped, origin=origin)
            for (uuid, raw, condition, has_attachments, gzipped, origin), message in parsed
        ]


def readable(content: Content) -> tuple[Content, Message]:
    """With a placeholder for a message that is past the parser's limits."""
    try:
        return content, parse_message(content.raw)
    except LimitError:
        return readable(Content(content.id, _PAST_LIMITS, Condition.DAMAGED))


def in_batches(
    items: Iterable[T], size_of: Callable[[T], int], most: Callable[[], tuple[int, int]]
) -> Iterator[list[T]]:
    """`most` gives items and bytes. No batch is empty, and the item that passes a limit is its last."""
    batch: list[T] = []
    size = 0
    for item in items:
        batch.append(item)
        size += size_of(item)
        most_items, most_bytes = most()
        if len(batch) >= most_items or size > most_bytes:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
