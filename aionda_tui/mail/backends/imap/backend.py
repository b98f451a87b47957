"""An IMAP account as a `MailBackend`. Its parts are imported when the network is first needed."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, NoReturn

from aionda_tui.account.capabilities import CAPABILITIES, WHY_NOT, AccountKind
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.base.files import exclusive_lock
from aionda_tui.mail.aliases import Alias
from aionda_tui.mail.backend import Content, PostponedError, Pulled, Watcher
from aionda_tui.mail.backends.imap.errors import DroppedError, UnexplainedError
from aionda_tui.mail.backends.imap.schema import MIGRATIONS
from aionda_tui.mail.store.changes import Delete, DeleteFolder, SaveFolder, Update
from aionda_tui.mail.store.index import Entry
from aionda_tui.protocol.errors import ErrorCode, RefusedError

if TYPE_CHECKING:
    from aionda_tui.mail.backends.imap.changing import Changer
    from aionda_tui.mail.backends.imap.downloading import Downloader
    from aionda_tui.mail.backends.imap.pulling import Puller
    from aionda_tui.mail.backends.imap.remote import Remote

_GIVEN_UP_AFTER = limits.DAY


class _Unavailable:
    """Disposable addresses and shared folders."""

    def fetch(self) -> list[Alias]:
        return []

    def _refuse(self, *_arguments: object, **_named: object) -> NoReturn:
        raise InputError(WHY_NOT[AccountKind.IMAP])

    create = update = delete = log = logged_content = _refuse
    public_key = share = revoke = transfer = leave = copy = _refuse


class ImapBackend:
    capabilities = CAPABILITIES[AccountKind.IMAP]
    retry_window = limits.REQUEST_ID_LIFETIME
    poll_interval = limits.MINUTE
    aliases = sharing = _Unavailable()

    def __init__(self, session: Session) -> None:
        session.store.migrate("imap", MIGRATIONS)
        self._session = session
        self._store = session.store

    @cached_property
    def _remote(self) -> "Remote":
        from aionda_tui.mail.backends.imap.remote import Remote

        return Remote(self._session)

    @cached_property
    def _puller(self) -> "Puller":
        from aionda_tui.mail.backends.imap.pulling import Puller

        return Puller(self._remote)

    @cached_property
    def _downloader(self) -> "Downloader":
        from aionda_tui.mail.backends.imap.downloading import Downloader

        return Downloader(self._remote)

    @cached_property
    def _changer(self) -> "Changer":
        from aionda_tui.mail.backends.imap.changing import Changer

        return Changer(self._remote)

    def refresh_senders(self) -> None:
        """IMAP knows nothing of addresses."""

    def pull(self, cursor: bytes, *, fresh: bool, thorough: bool) -> Pulled:
        from aionda_tui.mail.backends.imap.sent_copies import SentCopies

        with self._working():
            self._puller.advance(cursor, fresh=fresh, thorough=thorough)
            SentCopies(self._remote).drop_surplus()
            try:
                self._changer.resume_parked()
            except PostponedError as error:
                page = self._puller.page(cursor)
                return page._replace(problems=[*page.problems, str(error)])
            return self._puller.page(cursor)

    def fetch(self, ids: Sequence[str]) -> Iterator[Content]:
        return self._downloader.fetch(ids)

    def fetch_whole(self, message_id: str, *, background: bool = False) -> Content | None:
        return self._downloader.fetch_whole(message_id)

    def upload(self, request_id: str, entries: Iterable[Entry]) -> None:
        """Returns only once the server has confirmed every copy."""
        from aionda_tui.mail.backends.imap.uploading import Uploader

        with self._working(), self._not_for_ever(request_id):
            Uploader(self._remote, request_id).upload(entries)

    def apply(self, request_id: str, change: Update | Delete | SaveFolder | DeleteFolder) -> None:
        from aionda_tui.mail.backends.imap.folders import Folders

        with self._working(), self._not_for_ever(request_id):
            if isinstance(change, SaveFolder):
                Folders(self._remote).save(change.id, change.name)
            elif isinstance(change, DeleteFolder):
                self._changer.delete_folder(change.id)
            else:
                self._changer.change(change)

    def never_uploaded(self, ids: Sequence[str]) -> list[str]:
        rows = self._store.rows_for("SELECT uuid FROM imap_refused_uploads WHERE uuid IN", ids)
        return [uuid for (uuid,) in rows]

    def count_only_here(self) -> int:
        return int(
            self._store.value(
                "SELECT count(*) FROM messages WHERE uuid IN (SELECT uuid FROM imap_refused_uploads"
                " UNION SELECT uuid FROM imap_missing WHERE kept_until AND NOT is_reported)"
            )
        )

    def send(
        self, request_id: str, raw: bytes, recipients: Sequence[str], answers: str = ""
    ) -> None:
        from aionda_tui.mail.backends.imap.sending import send_once

        send_once(self._session, request_id, raw, recipients)

    def watch(self, on_change: Callable[[], None]) -> Watcher:
        from aionda_tui.mail.backends.imap.watcher import IdleWatcher

        return IdleWatcher(self._remote.link, on_change)

    @contextmanager
    def _working(self) -> Iterator[None]:
        """One thread of one process at a time changes the mirror."""
        with exclusive_lock(self._store.directory / "imap.lock"):
            try:
                yield
            except DroppedError:
                self._remote.expected.renew()
                raise

    @contextmanager
    def _not_for_ever(self, request_id: str) -> Iterator[None]:
        """A refusal with no reason is taken as final once it has lasted a day."""
        try:
            yield
        except UnexplainedError as error:
            now = int(time.time())
            self._store.run(
                "INSERT OR IGNORE INTO imap_refused_changes VALUES (?, ?)", request_id, now
            )
            since = "SELECT since FROM imap_refused_changes WHERE request_id = ?"
            if now - self._store.value(since, request_id) > _GIVEN_UP_AFTER:
                raise RefusedError(ErrorCode.BAD_REQUEST, str(error)) from None
            raise
