"""Asking about the messages of a mailbox, in ways that one damaged message cannot hold up."""

import os
from collections.abc import Collection, Sequence
from functools import partial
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


def _description_items(server: Server) -> bytes:
    return b"FLAGS INTERNALDATE RFC822.SIZE " + b"X-GM-MSGID " * server.is_gmail + HEADER_ITEM


def fetch_each(link: Link, mailbox: Mailbox, uids: Sequence[int], items: bytes) -> Fetched:
    """Yahoo refuses a whole command over one message, and Dovecot hangs up. Halving finds which."""
    fetched, failures, suspects = Fetched({}, {}), 0, set()
    groups = _groups(uids)
    while groups:
        group = groups.pop()
        if not (error := link.run(partial(_fetch, mailbox, group, items, fetched.facts))):
            continue
        failures += 1
        if isinstance(error, ThrottledError) or failures > _MOST_FAILURES:
            raise error
        left = [uid for uid in group if uid not in fetched.facts]
        if len(group) == 1 and group[0] in suspects:
            fetched.failures.update(dict.fromkeys(left, error))
        else:
            suspects.update(group)
            groups += filter(None, (left[len(left) // 2 :], left[: len(left) // 2]))
    return fetched


def _fetch(
    mailbox: Mailbox, uids: list[int], items: bytes, found: dict[int, Facts], server: Server
) -> AiondaError | None:
    if server.have_open(mailbox.wire_name).validity != mailbox.validity:
        return None
    try:
        [reply] = server.exchange([b"UID FETCH %b (%b)" % (uid_set(uids), items)])
    except DroppedError as error:
        return error
    wanted, needed = set(uids), b"BODY" if b"BODY" in items else b"INTERNALDATE"
    found |= {uid: one for uid, one in reply.fetched().items() if uid in wanted and needed in one}
    return None if reply.is_ok else server.refusal(reply, f"send a message of {mailbox.name}")


def describe_each(
    link: Link, mailbox: Mailbox, uids: Sequence[int], *, exactly: bool = True
) -> dict[int, Description]:
    """Of those that are still there. Unless `exactly`, one may be described without its header."""
    found, failures = fetch_each(link, mailbox, uids, link.run(_description_items))
    if failures and not exactly:
        bare, failures = fetch_each(link, mailbox, list(failures), b"FLAGS INTERNALDATE")
        # It must not be taken for another message, so it gets a name of its own.
        found |= {
            uid: one | {b"BODY": b"Message-ID: " + os.urandom(16).hex().encode()}
            for uid, one in bare.items()
        }
    for error in failures.values():
        raise error
    with link.reading_replies():
        return {uid: describe(facts) for uid, facts in found.items()}


def present(server: Server, uids: Collection[int]) -> set[int]:
    found = (server.search(b"UID " + uid_set(group)) for group in _groups(sorted(uids)))
    return set[int]().union(*found) & set(uids)


def _groups(uids: Sequence[int]) -> list[list[int]]:
    return [list(uids[at : at + UIDS_AT_ONCE]) for at in range(0, len(uids), UIDS_AT_ONCE)]
