"""§7.5: threads from hashes of message ids. Client and server apply the same rule."""

import hashlib
from collections.abc import Mapping, Sequence

from aionda_tui.base import limits
from aionda_tui.mime.message import Message


def thread_hashes(message: Message, uuid: str) -> list[bytes]:
    """The root, the nearest ancestors, and the message itself. `uuid` stands in for a missing id."""
    ancestors = list(message.references)
    del ancestors[1 : 1 - limits.THREAD_REFERENCES]
    return [
        hashlib.sha256(one.encode()).digest() for one in (*ancestors, message.message_id or uuid)
    ]


def choose_thread(
    hashes: Sequence[bytes], known: Mapping[bytes, bytes]
) -> tuple[bytes, set[bytes]]:
    """A message's thread, and the threads that it shows to be parts of that one.

    A thread is named after its oldest known ancestor, so the order of arrival does not matter.
    """
    threads = [known[one] for one in hashes if one in known]
    thread = next((one for one in threads if one not in hashes[1:]), hashes[0])
    return thread, set(threads) - {thread}
