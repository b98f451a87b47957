"""Bringing the mirror of one mailbox up to date: its UIDs and their flags."""

import time

from aionda_tui.base import limits
from aionda_tui.mail.backend import PostponedError
from aionda_tui.mail.backends.imap.mailboxes import LEFT_OUT, Mailbox
from aionda_tui.mail.backends.imap.mirror import Mirror
from aionda_tui.mail.backends.imap.server import Opened, Server
from aionda_tui.mail.backends.imap.syntax import read_flags, uid_ranges, write_day

_FLAGS_AT_ONCE = 20_000


def open_checked(
    server: Server, mirror: Mirror, mailbox: Mailbox, *, writable: bool = False
) -> Opened:
    """Afterwards the mirror holds no UID that has come to mean another message."""
    opened = server.open(mailbox.wire_name, writable=writable)
    # Some servers keep the UIDVALIDITY of a mailbox that is deleted and made again.
    if opened.validity != mailbox.validity or 0 < opened.next_uid < mailbox.next_uid:
        mirror.renumber(mailbox, opened.validity, is_lost=not opened.messages)
    return opened


def scan(server: Server, mirror: Mirror, mailbox: Mailbox, seen: dict[str, bytes]) -> None:
    opened = open_checked(server, mirror, mailbox)
    known = mirror.uids(mailbox)
    flags: dict[int, int] = {}
    if not opened.messages:
        uids = set()
    elif not known:
        uids = server.search(b"ALL")
    elif 0 < mailbox.modseq <= opened.modseq and (new := _changes(server, mailbox.modseq, known)):
        uids, flags = new
        if len(uids) != opened.messages:
            uids = server.search(b"ALL")
    else:
        flags = _all_flags(server, sorted(known))
        uids = set(flags)
    if opened.messages and not uids:
        raise PostponedError(
            f"{server.account}: The server lists none of the messages in {mailbox.name}."
        )
    recent = _recent(server, mailbox) if mailbox.days and uids else None
    with mirror.store.transaction():
        if known and not uids:
            mirror.clear(mailbox, may_be_mistake=True)
        else:
            mirror.remove(mailbox, known - uids)
        mirror.add(mailbox, uids - known)
        mirror.set_flags(mailbox, flags)
        if recent is not None:
            mirror.want(mailbox, recent)
        mirror.mailboxes.change(mailbox, modseq=opened.modseq, next_uid=opened.next_uid, **seen)


def _changes(
    server: Server, modseq: int, known: set[int]
) -> tuple[set[int], dict[int, int]] | None:
    """RFC 7162. Without QRESYNC, only the number of messages shows that some are gone."""
    vanished = b" VANISHED" * server.has_vanished
    [reply] = server.exchange([b"UID FETCH 1:* (FLAGS) (CHANGEDSINCE %d%b)" % (modseq, vanished)])
    if not reply.is_ok:
        return None
    flags = {
        uid: read_flags(one[b"FLAGS"]) for uid, one in reply.fetched().items() if b"FLAGS" in one
    }
    uids = known | flags.keys()
    for response in reply.data(b"VANISHED"):
        for gone in uid_ranges(response[-1]):
            uids.difference_update(gone if len(gone) < len(uids) else [*filter(gone.count, uids)])
    return uids, flags


def _all_flags(server: Server, known: list[int]) -> dict[int, int]:
    starts = [1, *known[_FLAGS_AT_ONCE::_FLAGS_AT_ONCE]]
    ends = [*(b"%d" % (start - 1) for start in starts[1:]), b"*"]
    flags: dict[int, int] = {}
    for span in zip(starts, ends, strict=True):
        reply = server.ask(b"UID FETCH %d:%b (FLAGS)" % span, "list the messages of a folder")
        flags |= {uid: read_flags(one.get(b"FLAGS")) for uid, one in reply.fetched().items()}
    return flags


def _recent(server: Server, mailbox: Mailbox) -> set[int]:
    if mailbox.days == LEFT_OUT:
        return set()
    return server.search(b"SINCE " + write_day(max(0, time.time() - mailbox.days * limits.DAY)))
