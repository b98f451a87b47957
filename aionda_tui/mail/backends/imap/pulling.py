"""Turning what has changed in the mirror into pages for sync, the newest mail first."""

import time

from aionda_tui.base import limits
from aionda_tui.base.text import counted
from aionda_tui.mail.backend import Pulled
from aionda_tui.mail.backends.imap import labels
from aionda_tui.mail.backends.imap.mailboxes import Mailbox
from aionda_tui.mail.backends.imap.mirror import FOREVER, REMEMBERED
from aionda_tui.mail.backends.imap.remote import Remote
from aionda_tui.mail.backends.imap.syntax import Flag
from aionda_tui.mail.model import TRASH
from aionda_tui.protocol.mail.commands import MailState

FIRST_PAGE = 100
PAGE = 4_000
_LOOK_AGAIN = 30
"""Seconds after which a long sync looks for new mail."""
_ALL_FLAGS_EVERY = 5 * limits.MINUTE
_CURSOR_VERSION = b"1:"
_SEEN, _FLAGGED, _ANSWERED = Flag.SEEN.value, Flag.FLAGGED.value, Flag.ANSWERED.value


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
        is_due = fresh or now - self._refreshed_at > _LOOK_AGAIN
        if is_first:
            remote.refresh(inbox_only=True)
            self._refreshed_at = 0
        elif is_due:
            all_flags = (fresh and thorough) or now - self._all_flags_at > _ALL_FLAGS_EVERY
            remote.refresh(all_flags=all_flags)
            self._refreshed_at = time.time()
            self._all_flags_at = now if all_flags else self._all_flags_at
        if not cursor:  # The user asks for the provider's state, so nothing more is kept.
            self._store.run(
                "UPDATE imap_missing SET kept_until = 0, is_reported = 0 WHERE kept_until < ?",
                FOREVER,
            )
        was_waiting = remote.waiting()
        if not self._has_news_after(_position(cursor)):
            self._identify_some(was_waiting)
        if self._refreshed_at and self._due_as_deleted() and not remote.waiting():
            if was_waiting or not is_due:  # It may have gone missing since the last look.
                remote.refresh()
            if not remote.waiting():
                self._report_missing()

    def page(self, cursor: bytes) -> Pulled:
        position = _position(cursor)
        if self._store.value("SELECT 1 FROM imap_news WHERE id <= ? LIMIT 1", position):
            self._store.run("DELETE FROM imap_news WHERE id <= ?", position)
        news = self._store.rows("SELECT id, uuid FROM imap_news ORDER BY id LIMIT ?", PAGE)
        position = news[-1][0] if news else position
        is_complete = self._refreshed_at and not self._remote.waiting()
        failures = [str(error) for error in self._remote.failures.values()]
        return Pulled(
            self._states(list(dict.fromkeys(uuid for _, uuid in news))),
            self._remote.mailboxes.custom_folders(),
            b"%b%d" % (_CURSOR_VERSION, position),
            has_more=not is_complete or self._has_news_after(position),
            problems=failures + (self._explain_kept() if is_complete else []),
        )

    def _has_news_after(self, position: int) -> bool:
        return bool(self._store.value("SELECT 1 FROM imap_news WHERE id > ? LIMIT 1", position))

    def _start_over(self) -> None:
        with self._store.transaction():
            self._mirror.drop_strays()
            self._store.run("UPDATE imap_mailboxes SET status = x'', modseq = 0")
            for mailbox in self._remote.mailboxes.all().values():
                self._mirror.announce_all_in(mailbox)

    def _identify_some(self, waiting: list[Mailbox]) -> None:
        """Every folder gets its first page before any gets its second."""
        room = PAGE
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

    def _due_as_deleted(self) -> list[str]:
        return self._store.column(
            "SELECT uuid FROM imap_missing WHERE NOT is_reported AND kept_until <= ?", time.time()
        )

    def _report_missing(self) -> None:
        """Every new UID is identified, so what is still missing has not just moved."""
        store, old = self._store, time.time() - REMEMBERED
        with store.transaction():
            store.run(
                "DELETE FROM imap_missing WHERE is_reported AND since < ?"
                " AND uuid NOT IN (SELECT uuid FROM imap_news)",
                old,
            )
            for table in ("imap_expected", "imap_parked", "imap_refused_changes"):
                store.run(f"DELETE FROM {table} WHERE since < ?", old)
            self._mirror.announce(uuids := self._due_as_deleted())
            store.rows_for("UPDATE imap_missing SET is_reported = 1 WHERE uuid IN", uuids)

    def _explain_kept(self) -> list[str]:
        """Once, for each folder whose mail is here and no longer at the provider."""
        which = "WHERE NOT is_reported AND kept_until > 0 AND NOT is_explained"
        rows = self._store.rows(
            f"SELECT mailbox, count(*), max(kept_until) FROM imap_missing {which} GROUP BY mailbox"
        )
        if rows:
            self._store.run(f"UPDATE imap_missing SET is_explained = 1 {which}")
        return [
            f"{self._remote.account}: {self._remote.mailboxes.all()[mailbox].name} is empty or"
            f" missing at the provider. In case that is a mistake, this device keeps"
            f" {counted(count, 'message')} of it"
            + ("." if until == FOREVER else " for a day, or until `aionda sync --full`.")
            for mailbox, count, until in rows
        ]

    def _states(self, uuids: list[str]) -> list[MailState]:
        places, mailboxes = self._mirror.places(uuids), self._remote.mailboxes.all()
        shown = labels.choose_shown(self._mirror, places, mailboxes)
        deleted = self._store.rows_for(
            "SELECT uuid FROM imap_missing WHERE is_reported AND uuid IN",
            [uuid for uuid in uuids if uuid not in places],
        )
        states = [
            MailState(uuid=uuid, folder=TRASH, received_at=0, is_deleted=True)
            for (uuid,) in deleted
        ]
        for uuid in filter(places.__contains__, uuids):
            place = shown[uuid]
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
