"""What the store keeps of a message's content. Working it out needs no store and no lock."""

import hashlib
import re
from datetime import datetime

import msgspec

from aionda_tui.base import limits
from aionda_tui.base.folding import fold
from aionda_tui.mail.lists import list_id
from aionda_tui.mail.model import Condition, Origin
from aionda_tui.mime.addresses import join_addresses
from aionda_tui.mime.message import Message
from aionda_tui.protocol.mail.threads import thread_hashes

EVERY_MESSAGE = "\ue000"
"""A token in each indexed message and in no query, since FTS5 has no NOT without a left side."""
THREAD_BYTES = 8
"""Of each hash. Every commit rewrites their indexes, and a collision would only join two threads."""
_SNIPPET_CHARACTERS = 160
_LISTED_RECIPIENTS = 1000
# A link's number, or a rule. With one set of characters in front, `re` skips ahead quickly.
_NOT_SNIPPET = re.compile(r"[-─=_*\[](?:(?<=\[)\d+\]|(?<!\[)[-─=_*]{3,})")


class Prepared(msgspec.Struct, array_like=True, gc=False):
    uuid: str
    condition: Condition
    has_attachments: bool
    digest: int
    thread_hashes: list[bytes]
    date: str
    """In ISO 8601, or empty if the message has none."""
    summary: tuple[str, str, bytes, str, bytes, str]
    searchable: tuple[str, str, str, str]
    gzipped: bytes
    origin: Origin

    @property
    def size(self) -> int:
        return len(self.gzipped) + len(self.searchable[-1])

    def sort_time(self, received_at: int) -> float:
        """The sender's date, unless it is so far ahead that it would pin the message to the top."""
        sent = datetime.fromisoformat(self.date).timestamp() if self.date else received_at
        return sent if sent < received_at + limits.DAY else received_at


def short_thread_hashes(message: Message, uuid: str) -> list[bytes]:
    return [one[:THREAD_BYTES] for one in thread_hashes(message, uuid)]


def id_hash(message_id: str) -> bytes:
    """What stands for this Message-ID among `short_thread_hashes`."""
    return hashlib.sha256(message_id.encode()).digest()[:THREAD_BYTES]


def summary(message: Message, ancestors: list[bytes]) -> tuple[str, str, bytes, str, bytes, str]:
    """Its id, its subject, its people, how it begins, its ancestors and its list."""
    people = msgspec.msgpack.encode([message.sender, *message.to[:_LISTED_RECIPIENTS]])
    lines = message.text[: 4 * _SNIPPET_CHARACTERS].split("\n")
    opening = " ".join([line for line in lines if line[:1] != ">" and not line.endswith("wrote:")])
    opening = _NOT_SNIPPET.sub("", opening[: 2 * _SNIPPET_CHARACTERS])
    snippet = " ".join(opening.split())[:_SNIPPET_CHARACTERS]
    lineage = b"".join(ancestors)
    return message.message_id, message.subject, people, snippet, lineage, list_id(message)


def searchable(message: Message) -> tuple[str, str, str, str]:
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
