"""Asking about the messages of a mailbox, in ways that one damaged message cannot hold up."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from aionda_tui.base.errors import AiondaError
from aionda_tui.mail.backends.imap.errors import DroppedError, ThrottledError
from aionda_tui.mail.backends.imap.identity import HEADER_ITEM, Description, describe
from aionda_tui.mail.backends.imap.link import Link
from aionda_tui.mail.backends.imap.mailboxes import Mailbox
from aionda_tui.mail.backends.imap.server import Server
from aionda_tui.mail.backends.imap.syntax import uid_set

UIDS_AT_ONCE = 500
"""So that a command stays under the 8,192 bytes that RFC 7162 asks servers to take."""
_MOST_FAILURES = 40
"""With more, the trouble is the server's and not that of a few messages."""
Facts = dict[bytes, Any]


class Fetched(NamedTuple):
    facts: dict[int, Facts]
    failures: dict[int, AiondaError]
    """A UID that is in neither is gone."""


def description_items(server: Server) -> bytes:
    return b"FLAGS INTERNALDATE RFC822.SIZE " + b"X-GM-MSGID " * server.is_gmail + HEADER_ITEM


def fetch_each(link: Link, mailbox: Mailbox, uids: Sequence[int], items: bytes) -> Fetched:
    """Yahoo refuses a whole command over one message, and Dovecot hangs up."""
    fetched, failures = Fetched({}, {}), 0
    groups = [list(uids[at : at + UIDS_AT_ONCE]) for at in range(0, len(uids), UIDS_AT_ONCE)]

    def fetch(server: Server) -> AiondaError | None:
        if server.have_open(mailbox.wire_name).validity != mailbox.validity:
            return None
        try:
            [reply] = server.exchange([b"UID FETCH %b (%b)" % (uid_set(group), items)])
        except DroppedError as error:
            if len(group) > 1 or is_repeat:
                return error
            raise
        wanted, needed = set(group), b"BODY" if b"BODY" in items else b"RFC822.SIZE"
        for uid, facts in reply.fetched().items():
            if uid in wanted and needed in facts:
                fetched.facts[uid] = facts
        return None if reply.is_ok else server.refusal(reply, f"send a message of {mailbox.name}")

    while groups:
        group, is_repeat = groups.pop(), failures > 0
        if not (error := link.run(fetch)):
            continue
        failures += 1
        if isinstance(error, ThrottledError) or failures > _MOST_FAILURES:
            raise error
        left = [uid for uid in group if uid not in fetched.facts]
        if len(group) == 1:
            fetched.failures.update(dict.fromkeys(left, error))
        else:
            groups += filter(None, (left[len(left) // 2 :], left[: len(left) // 2]))
    return fetched


def describe_each(link: Link, mailbox: Mailbox, uids: Sequence[int]) -> dict[int, Description]:
    """Of those that are still there. One whose header cannot be read is described without it."""
    items = link.run(description_items)
    found, failures = fetch_each(link, mailbox, uids, items)
    for uid in failures:
        found[uid] = {b"RFC822.SIZE": uid}  # Unknown, but it must not look like its neighbours.
    return {uid: describe(facts) for uid, facts in found.items()}


def present(server: Server, uids: Collection[int]) -> set[int]:
    return server.search(b"UID " + uid_set(uids)) & set(uids) if uids else set()
