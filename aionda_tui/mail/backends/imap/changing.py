"""Carrying out the user's changes, on messages that another client may have moved meanwhile."""

from collections.abc import Callable, Collection
from contextlib import suppress

from msgspec.structs import replace

from aionda_tui.mail.backend import PostponedError
from aionda_tui.mail.backends.imap import parking
from aionda_tui.mail.backends.imap.errors import UnexplainedError
from aionda_tui.mail.backends.imap.filing import Filer
from aionda_tui.mail.backends.imap.folders import Folders
from aionda_tui.mail.backends.imap.reading import UIDS_AT_ONCE
from aionda_tui.mail.backends.imap.remote import Remote
from aionda_tui.mail.backends.imap.syntax import Flag
from aionda_tui.mail.model import ARCHIVE, TRASH
from aionda_tui.mail.store.changes import Delete, Update, in_pages
from aionda_tui.protocol.errors import RefusedError

_ATTEMPTS = 3
_FLAGS = {"is_read": Flag.SEEN, "is_starred": Flag.FLAGGED, "is_answered": Flag.ANSWERED}


class Changer:
    def __init__(self, remote: Remote) -> None:
        self._remote = remote
        self._mirror = remote.mirror
        self._store = remote.store
        self._filer = Filer(remote)
        self._folders = Folders(remote)

    def change(self, change: Update | Delete) -> None:
        try:
            self.resume_parked()
            behind = parking.with_parked_changes(self._store) & set(change.ids)
            # They keep their order.
            waiting = self._missing_by_mistake(behind) if isinstance(change, Delete) else behind
            parking.park(self._store, change, dict.fromkeys(waiting, 0))
            self._carry_out(replace(change, ids=[one for one in change.ids if one not in behind]))
        finally:
            self._mirror.announce(change.ids)  # Sync passes over news of what is still queued.

    def resume_parked(self) -> None:
        for parked in parking.due(self._store):
            try:
                self._carry_out(parked.change, parked.mailbox)
            except RefusedError as error:
                if not error.is_final:
                    raise
            with self._store.transaction():
                parking.remove(self._store, parked)
                self._mirror.announce(parked.change.ids)

    def _carry_out(self, change: Update | Delete, only_in: int = 0) -> None:
        for ids in in_pages(change.ids, UIDS_AT_ONCE):
            self._remote.settle_doubts(ids)
            if isinstance(change, Delete):
                self._delete(ids, only_in)
            else:
                parking.park(self._store, change, dict.fromkeys(self._update(change, ids), 0))
        if isinstance(change, Delete) or change.folder:
            with suppress(RefusedError):  # They stay marked as deleted, and are tried again.
                self._filer.finish_expunging()

    def delete_folder(self, folder: str) -> None:
        """Mail that this device does not know of goes to the archive first, as its own has."""
        remote = self._remote
        for _ in range(_ATTEMPTS):
            if not (mailbox := self._folders.delete_if_empty(folder)):
                return
            remote.refresh()
            mailbox = remote.mailboxes.all()[mailbox.id]
            self._mirror.want(mailbox, self._mirror.uids(mailbox))
            while remote.identify(mailbox, UIDS_AT_ONCE):
                pass
            inside = "SELECT uuid FROM imap_places WHERE mailbox = ? AND uuid NOT NULL"
            self.change(Update(ids=self._store.column(inside, mailbox.id), folder=ARCHIVE))
        raise PostponedError(f"{remote.account}: A folder that is to be deleted still gets mail.")

    def _update(self, change: Update, ids: list[str]) -> set[str]:
        """Returns the messages that are nowhere."""
        left = set(ids)
        if folder := change.folder:
            left = self._wherever_they_are(
                ids, lambda some: self._filer.move(some, self._folders.destination(folder))
            )
        added = sum(flag for field, flag in _FLAGS.items() if getattr(change, field))
        removed = sum(flag for field, flag in _FLAGS.items() if getattr(change, field) is False)
        if added or removed:
            left = self._wherever_they_are(ids, lambda some: self._filer.flag(some, added, removed))
        return left

    def _delete(self, ids: list[str], only_in: int = 0) -> None:
        """A message that another client has taken to another folder meanwhile is spared."""
        last_seen = {uuid: {only_in} for uuid in ids} if only_in else self._last_mailboxes(ids)

        def expunge(some: Collection[str]) -> set[str]:
            places = self._mirror.places(some)
            spared = {
                uuid
                for uuid, found in places.items()
                if uuid in last_seen and not last_seen[uuid] & {one.mailbox for one in found}
            }
            doomed = places.keys() - spared
            if doomed and self._remote.is_gmail:  # Anywhere else it would only lose a label.
                trash = self._folders.destination(TRASH)
                places = self._mirror.places(doomed := self._filer.move(doomed, trash))
                places = {u: [p for p in places[u] if p.mailbox == trash.id] for u in places}
                for uuid in doomed & last_seen.keys():
                    last_seen[uuid].add(trash.id)
            return spared | self._filer.expunge([p for u in doomed for p in places.get(u, ())])

        left = self._wherever_they_are(ids, expunge)
        unseen = {one.uuid: one.mailbox for one in self._remote.expected.all() if one.uuid in left}
        parking.park(self._store, Delete(ids=[]), self._missing_by_mistake(left) | unseen)

    def _missing_by_mistake(self, ids: set[str]) -> dict[str, int]:
        """Perhaps, and each with its last mailbox. No other deletion waits for its message."""
        which = "SELECT uuid, mailbox FROM imap_missing WHERE may_be_mistake AND uuid IN"
        return dict(self._store.rows_for(which, ids))

    def _last_mailboxes(self, ids: list[str]) -> dict[str, set[int]]:
        missing = self._store.rows_for("SELECT uuid, mailbox FROM imap_missing WHERE uuid IN", ids)
        return {uuid: {mailbox} for uuid, mailbox in missing} | {
            uuid: {one.mailbox for one in places}
            for uuid, places in self._mirror.places(ids).items()
        }

    def _wherever_they_are(
        self, ids: list[str], step: Callable[[Collection[str]], set[str]]
    ) -> set[str]:
        """Returns the messages that are nowhere."""
        left = set(ids)
        for attempt in range(_ATTEMPTS):
            if attempt:
                self._remote.settle_doubts(left)
                self._remote.look_everywhere()
            if placed := self._mirror.places(left).keys():
                left -= step(list(placed))
            if not left or (attempt and not placed):
                return left
        if self._mirror.places(left):
            raise next(iter(self._remote.failures.values()), None) or UnexplainedError(
                f"{self._remote.account}: The server has not carried out a change."
            )
        return left
