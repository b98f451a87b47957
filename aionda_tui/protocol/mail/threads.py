"""§7.5: threads from hashes of message ids. Client and server apply the same rule."""

import hashlib
from collections.abc import Mapping, Sequence

from aionda_tui.base import limits
from aionda_tui.mime.message import Message

THREAD_HEADER = "X-Aionda-Thread"
"""The hosted service's own thread id, which groups mail before its headers have been fetched."""


def thread_hashes(message: Message, uuid: str) -> list[bytes]:
    """The root, the nearest ancestors, and the message itself. `uuid` stands in for a missing id."""
    named = message.headers.get(THREAD_HEADER.lower())
    ancestors = [*([f"thread {named}"] if named else []), *message.references]
    del ancestors[1 : 1 - limits.THREAD_REFERENCES]
    return [
        hashlib.sha256(one.encode()).digest() for one in (*ancestors, message.message_id or uuid)
    ]


class ThreadPlan:
    """What a batch of messages does to the stored map from id hash to thread.

    A thread is named after its oldest known ancestor, so the order of arrival does not matter.
    """

    def __init__(self, known: Mapping[bytes, bytes], messages: Sequence[Sequence[bytes]]) -> None:
        """`known` is the stored map, at least for the hashes in `messages`."""
        self._merged: dict[bytes, bytes] = {}
        links = dict(known)
        for hashes in messages:
            threads = [self._resolve(links[one]) for one in hashes if one in links]
            thread = next((one for one in threads if one not in hashes[1:]), hashes[0])
            thread = self._resolve(thread)
            self._merged |= {other: thread for other in threads if other != thread}
            for one in hashes:
                links.setdefault(one, thread)
        self.threads = [self._resolve(links[hashes[-1]]) for hashes in messages]
        """Of each message."""
        self.new_links = [(one, self._resolve(links[one])) for one in links if one not in known]
        self.renamed = [(self._resolve(old), old) for old in self._merged]
        """(new, old) for each thread that turned out to be part of another."""

    def _resolve(self, thread: bytes) -> bytes:
        while thread in self._merged:
            thread = self._merged[thread]
        return thread
