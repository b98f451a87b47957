"""Turning what has changed in the mirror into pages for sync, the newest mail first."""

import time

from aionda_tui.base import limits
from aionda_tui.mail.backend import Pulled
from aionda_tui.mail.backends.imap.mailboxes import Mailbox
from aionda_tui.mail.backends.imap.mirror import FOREVER, REMEMBERED, Place
from aionda_tui.mail.backends.imap.remote import Remote
from aionda_tui.mail.backends.imap.syntax import Flag
from aionda_tui.mail.model import ARCHIVE, DRAFTS, INBOX, SENT, SPAM, TRASH
from aionda_tui.protocol.mail.commands import MailState

FIRST_PAGE = 100
PAGE = 4_000
_LOOK_AGAIN = 30
"""Seconds after which a long sync looks for new mail."""
_ALL_FLAGS_EVERY = 5 * limits.MINUTE
_CURSOR_VERSION = b"1:"
_SHOWN_FIRST = (TRASH, SPAM, DRAFTS, INBOX, "", SENT, ARCHIVE)
"""Of the labels of a Gmail message, the one whose folder it is shown in."""
_SEEN, _FLAGGED, _ANSWERED = Flag.SEEN.value, Flag.FLAGGED.value, Flag.ANSWERED.value


def shown_place(places: list[Place], mailboxes: dict[int, Mailbox], folder: str = "") -> Place:
    """Among the user's own labels, it stays in the `folder` where it is."""

    def rank(place: Place) -> tuple[int, bool, str]:
        mailbox = mailboxes[place.mailbox]
        return _SHOWN_FIRST.index(mailbox.role), mailbox.folder != folder, mailbox.name

    return places[0] if len(places) == 1 else min(places, key=rank)


class Puller:
    def __init__(self, remote: Remote) -> None:
        self._remote = remote
        self._store = remote.store
        self._mirror = remote.mirror
        self._refreshed_at = self._all_flags_at = 0.0

    def advance(self, cursor: bytes, *, fresh: bool, thorough: bool) -> None:
        """Learn about one more page from the server."""
        remote, now = self._remote, time.time()
        is_first = not self._store.value("SELECT 1 FROM imap_mailboxes")
        if not cursor:
            self._start_over()
        if is_first:
            remote.refresh(inbox_only=True)
            self._refreshed_at = 0
        elif fresh or now - self._refreshed_at > _LOOK_AGAIN:
            all_flags = (fresh and thorough) or now - self._all_flags_at > _ALL_FLAGS_EVERY
            remote.refresh(all_flags=all_flags)
            self._refreshed_at = time.time()
            self._all_flags_at = now if all_flags else self._all_flags_at
        if not self._has_news_after(_position(cursor)):
            self._identify_some()
        if self._refreshed_at and not remote.waiting():
            self._report_missing()

    def page(self, cursor: bytes) -> Pulled:
        position = _position(cursor)
        if self._store.value("SELECT 1 FROM imap_news WHERE id <= ? LIMIT 1", position):
            self._store.run("DELETE FROM imap_news WHERE id <= ?", position)
        news = self._store.rows("SELECT id, uuid FROM imap_news ORDER BY id LIMIT ?", PAGE)
        position = news[-1][0] if news else position
        return Pulled(
            self._states(list(dict.fromkeys(uuid for _, uuid in news))),
            self._remote.mailboxes.custom_folders(),
            b"%b%d" % (_CURSOR_VERSION, position),
            has_more=not self._refreshed_at
            or self._has_news_after(position)
            or bool(self._remote.waiting()),
            problems=[str(error) for error in self._remote.failures.values()],
        )

    def _has_news_after(self, position: int) -> bool:
        return bool(self._store.value("SELECT 1 FROM imap_news WHERE id > ? LIMIT 1", position))

    def _start_over(self) -> None:
        """Everything is listed again, and what is missing is no longer kept in case it returns."""
        with self._store.transaction():
            self._store.run("UPDATE imap_mailboxes SET status = x'', modseq = 0")
            self._store.run(
                "UPDATE imap_missing SET kept_until = 0, is_reported = 0 WHERE kept_until < ?",
                FOREVER,
            )
            for mailbox in self._remote.mailboxes.all().values():
                self._mirror.announce_all_in(mailbox)

    def _identify_some(self) -> None:
        """Every folder gets its first page before any gets its second."""
        waiting, room = self._remote.waiting(), PAGE
        blank = [one for one in waiting if not self._has_mail(one)]
        for mailbox in blank or waiting:
            if room > 0:
                room -= self._remote.identify(mailbox, min(room, FIRST_PAGE if blank else PAGE))

    def _has_mail(self, mailbox: Mailbox) -> bool:
        return bool(
            self._store.value(
                "SELECT 1 FROM imap_places WHERE mailbox = ? AND uuid NOT NULL"
                " ORDER BY uid DESC LIMIT 1",
                mailbox.id,
            )
        )

    def _report_missing(self) -> None:
        """Every new UID is identified, so what is still missing has not just moved."""
        now, due = int(time.time()), "WHERE NOT is_reported AND kept_until <= ?"
        if uuids := self._store.column(f"SELECT uuid FROM imap_missing {due}", now):
            with self._store.transaction():
                self._mirror.announce(uuids)
                self._store.run(f"UPDATE imap_missing SET is_reported = 1 {due}", now)
                old = now - REMEMBERED
                self._store.run(
                    "DELETE FROM imap_missing WHERE is_reported AND since < ?"
                    " AND uuid NOT IN (SELECT uuid FROM imap_news)",
                    old,
                )
                for table in ("imap_expected", "imap_parked", "imap_refused_changes"):
                    self._store.run(f"DELETE FROM {table} WHERE since < ?", old)

    def _states(self, uuids: list[str]) -> list[MailState]:
        places, mailboxes = self._mirror.places(uuids), self._remote.mailboxes.all()
        labelled = [uuid for uuid, some in places.items() if len(some) > 1]
        folders: dict[str, str] = dict(
            self._store.rows_for("SELECT uuid, folder FROM messages WHERE uuid IN", labelled)
        )
        deleted = self._store.rows_for(
            "SELECT uuid FROM imap_missing WHERE is_reported AND uuid IN",
            [uuid for uuid in uuids if uuid not in places],
        )
        states = [
            MailState(uuid=uuid, folder=TRASH, received_at=0, is_deleted=True)
            for (uuid,) in deleted
        ]
        for uuid in filter(places.__contains__, uuids):
            place = shown_place(places[uuid], mailboxes, folders.get(uuid, ""))
            states.append(
                MailState(
                    uuid=uuid,
                    folder=mailboxes[place.mailbox].folder,
                    received_at=place.received_at or int(time.time()),
                    is_read=bool(place.flags & _SEEN),
                    is_starred=bool(place.flags & _FLAGGED),
                    is_answered=bool(place.flags & _ANSWERED),
                    is_deleted=mailboxes[place.mailbox].is_hidden,
                )
            )
        return states


def _position(cursor: bytes) -> int:
    return int(cursor.removeprefix(_CURSOR_VERSION) or 0)
