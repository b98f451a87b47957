"""Flagging, moving and expunging at the provider. Each step can be repeated after any failure.

A step returns the messages that it has dealt with. The others were not where the mirror has them.
"""

import time
from collections.abc import Callable, Collection
from functools import partial
from typing import Literal

from aionda_tui.mail.backend import PostponedError
from aionda_tui.mail.backends.imap.expected import Expected
from aionda_tui.mail.backends.imap.labels import keeps_label, shown_place
from aionda_tui.mail.backends.imap.mailboxes import Mailbox
from aionda_tui.mail.backends.imap.mirror import Place, by_mailbox
from aionda_tui.mail.backends.imap.reading import present
from aionda_tui.mail.backends.imap.remote import Remote
from aionda_tui.mail.backends.imap.scanning import open_checked
from aionda_tui.mail.backends.imap.server import Server
from aionda_tui.mail.backends.imap.syntax import Flag, flag_list, quoted, uid_ranges, uid_set
from aionda_tui.protocol.errors import ErrorCode, RefusedError

_Step = Callable[[Server, Mailbox, list[Place]], list[Place]]


class Filer:
    def __init__(self, remote: Remote) -> None:
        self._remote = remote
        self._mirror = remote.mirror
        self._store = remote.store

    def flag(self, uuids: Collection[str], added: int, removed: int) -> set[str]:
        """Only these flags, so that what another client has set meanwhile stays."""

        def flag(server: Server, mailbox: Mailbox, places: list[Place]) -> list[Place]:
            self._require_writable(server, mailbox)
            for sign, bits in ((b"+", added), (b"-", removed)):
                if bits:
                    server.store([one.uid for one in places], sign, flag_list(bits))
            places = self._remote.still_there(server, mailbox, places)
            self._mirror.set_flags(mailbox, {p.uid: p.flags & ~removed | added for p in places})
            return places

        holding = {p.mailbox for some in self._mirror.places(uuids).values() for p in some}
        self._store.rows_for("UPDATE imap_mailboxes SET status = x'' WHERE id IN", holding)
        return self._in_each_mailbox(self._shown(uuids), flag)

    def move(self, uuids: Collection[str], target: Mailbox) -> set[str]:
        """The original goes only once its copy has been seen."""
        there = self._in_each_mailbox(self._places_in(target, uuids), self._remote.still_there)
        if self._remote.is_gmail:
            return self._relabel(uuids, target, there)
        # Asking again for a copy that does not show would make one more on every attempt.
        unseen = {e.uuid for e in self._remote.expected.all() if e.mailbox == target.id}
        leaving = [p for p in self._shown(set(uuids) - there - unseen) if p.mailbox != target.id]
        done = there | self._transfer(leaving, target, keep=False)
        self._remove_originals(done, target)
        return done

    def _relabel(self, uuids: Collection[str], target: Mailbox, there: set[str]) -> set[str]:
        """Every message is in "All Mail" already, so archiving it only takes a label away."""
        mailboxes = self._remote.mailboxes.all()
        shown = [one for one in self._shown(uuids) if one.mailbox != target.id]
        leaving = [one for one in shown if not keeps_label(one, mailboxes[one.mailbox], target)]
        gone = {one.uuid for one in leaving}
        staying = [one for one in shown if one.uuid not in gone and one.uuid not in there]
        done = self._transfer(leaving, target, keep=False) | (there - gone)
        done |= self._transfer(staying, target, keep=True)
        self._remote.expected.drop(there)  # No new UID comes for a label that it has already.
        self._mirror.show(dict.fromkeys(done, 0 if target.role else target.id))
        return done

    def _transfer(self, places: list[Place], target: Mailbox, *, keep: bool) -> set[str]:
        if not places:
            return set()
        step = partial(self._copy_or_move, target, self._remote.least_new_uid(target), keep)
        try:
            done = self._in_each_mailbox(places, step, may_repeat=False)
        except RefusedError:  # MOVE may fail half-way.
            self._remote.collect(target)
            self._remote.expected.drop_unconfirmed({one.uuid for one in places})
            raise
        self._remote.collect(target)
        return done

    def _copy_or_move(
        self,
        target: Mailbox,
        least_uid: int,
        keep: bool,
        server: Server,
        source: Mailbox,
        places: list[Place],
    ) -> list[Place]:
        self._require_writable(server, source)
        if not (places := self._remote.still_there(server, source, places)):
            return []
        verb: Literal["COPY", "MOVE"] = "MOVE" if server.offers(b"MOVE") and not keep else "COPY"
        self._remote.expected.add(
            Expected(p.uuid, target.id, least_uid, p.mark, p.name, p.size, verb, time.time())
            for p in sorted(places)
        )
        uids = [one.uid for one in places]
        reply = server.ask(
            b"UID %b %b %b" % (verb.encode(), uid_set(uids), quoted(target.wire_name)),
            f"move mail to {target.name}",
        )
        copies = _copied(server, reply.codes().get(b"COPYUID", b""), target, len(uids))
        self._remote.expected.confirm({p.uuid: copies[p.uid] for p in places if p.uid in copies})
        left = present(server, uids)
        self._remote.forget(source, set(uids) - left)
        if verb == "COPY":  # The OK does not hold for a message that had just gone.
            copied = (one for one in places if one.uid in left and one.uid not in copies)
            self._remote.expected.confirm({one.uuid: 0 for one in copied})
        return places

    def _remove_originals(self, uuids: set[str], target: Mailbox) -> None:
        """Only of those whose copy has been seen. The others are struck from `uuids`."""
        places = self._mirror.places(uuids)
        copied = {one.uuid for one in self._places_in(target, uuids)}
        confirmed = {one.uuid for one in self._remote.expected.all() if one.is_confirmed}
        uuids &= copied | (confirmed - places.keys())
        originals = [one for uuid in copied for one in places[uuid] if one.mailbox != target.id]
        try:
            self.expunge(originals)
        except RefusedError as error:
            if error.is_final:  # Both stay, and so they are two messages.
                mailboxes = self._remote.mailboxes.all()
                for mailbox, some in by_mailbox(originals).items():
                    self._remote.forget(mailboxes[mailbox], [one.uid for one in some])
            raise

    def expunge(self, places: list[Place]) -> set[str]:
        def doom(server: Server, mailbox: Mailbox, places: list[Place]) -> list[Place]:
            self._require_writable(server, mailbox)
            if places := self._remote.still_there(server, mailbox, places):
                uids = [one.uid for one in places]
                self._store.rows_for(
                    "UPDATE imap_places SET is_doomed = 1 WHERE mailbox = ? AND uid IN",
                    *(uids, mailbox.id),
                )
                server.store(uids, b"+", flag_list(Flag.DELETED))
                self._mirror.set_flags(mailbox, {p.uid: p.flags | Flag.DELETED for p in places})
                self._purge(server, mailbox)
            return places

        return self._in_each_mailbox(places, doom)

    def finish_expunging(self) -> None:
        """What an earlier attempt marked as deleted, and could not remove."""

        def purge(mailbox: Mailbox, server: Server) -> None:
            if open_checked(server, self._mirror, mailbox, writable=True).is_writable:
                self._purge(server, mailbox)

        mailboxes = self._remote.mailboxes.all()
        for one in self._store.column("SELECT DISTINCT mailbox FROM imap_places WHERE is_doomed"):
            self._remote.link.run(partial(purge, mailboxes[one]))

    def _purge(self, server: Server, mailbox: Mailbox) -> None:
        doomed = set(
            self._store.column(
                "SELECT uid FROM imap_places INDEXED BY imap_places_doomed"
                " WHERE mailbox = ? AND is_doomed",
                mailbox.id,
            )
        )
        if not doomed:
            return
        if server.offers(b"UIDPLUS"):
            server.ask(b"UID EXPUNGE " + uid_set(doomed), "delete mail")
        elif (marked := server.search(b"DELETED")) <= doomed:
            if marked:
                server.ask(b"EXPUNGE", "delete mail")
        else:
            return  # EXPUNGE would take along what another client has only marked.
        self._remote.forget(mailbox, doomed - present(server, doomed))

    def _shown(self, uuids: Collection[str]) -> list[Place]:
        mailboxes = self._remote.mailboxes.all()
        return [shown_place(some, mailboxes) for some in self._mirror.places(uuids).values()]

    def _places_in(self, mailbox: Mailbox, uuids: Collection[str]) -> list[Place]:
        places = self._mirror.places(uuids).values()
        return [one for some in places for one in some if one.mailbox == mailbox.id]

    def _in_each_mailbox(
        self, places: list[Place], step: _Step, *, may_repeat: bool = True
    ) -> set[str]:
        def run(mailbox: Mailbox, some: list[Place], server: Server) -> list[Place]:
            try:
                open_checked(server, self._mirror, mailbox, writable=True)
            except PostponedError:
                if mailbox.wire_name in self._remote.survey(server).listed:
                    raise
                return []
            valid = self._mirror.places(one.uuid for one in some)
            some = [one for one in some if one in valid.get(one.uuid, ())]
            return step(server, mailbox, some) if some else []

        done: set[str] = set()
        for mailbox, some in by_mailbox(places).items():
            work = partial(run, self._remote.mailboxes.all()[mailbox], some)
            done |= {one.uuid for one in self._remote.link.run(work, may_repeat=may_repeat)}
        return done

    def _require_writable(self, server: Server, mailbox: Mailbox) -> None:
        if not (server.opened and server.opened.is_writable):
            raise RefusedError(
                ErrorCode.FORBIDDEN, f"{server.account}: The folder {mailbox.name} is read-only."
            )


def _copied(server: Server, code: bytes, target: Mailbox, most: int) -> dict[int, int]:
    """From COPYUID (RFC 4315): the UID of each copy, by that of its original."""
    parts = code.split()
    if len(parts) != 3 or not parts[0].isdigit() or server.validity(parts[0]) != target.validity:
        return {}
    old, new = (list(uid_ranges(part)) for part in parts[1:])
    if not sum(map(len, old)) == sum(map(len, new)) <= most:
        return {}
    return dict(zip((u for r in old for u in r), (u for r in new for u in r), strict=True))
