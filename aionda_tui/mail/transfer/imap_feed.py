"""Every message of an IMAP account that has not been imported yet, and the record of which have."""

import hashlib
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from aionda_tui.base import limits
from aionda_tui.base.errors import ConnectionFailedError, StorageError
from aionda_tui.mail.transfer.imap import ImapAccount, ImapConnection, ImapFolder, ImapRefusedError
from aionda_tui.mail.transfer.sources import TOO_LARGE, Found, Unusable
from aionda_tui.protocol.command import Record
from aionda_tui.store.local import LocalStore

_VERSION = 1
_MESSAGES_AT_ONCE = 200
_BYTES_AT_ONCE = 4 * limits.MIB


class _Bookmark(Record):
    """Every UID up to `highest` is imported, but for `missed`. It holds while `validity` does."""

    version: int
    validity: int = 0
    highest: int = 0
    missed: list[int] = []


@dataclass(eq=False)
class _Task:
    folder: ImapFolder
    setting: str
    bookmark: _Bookmark
    wanted: set[int] = field(default_factory=set)
    """Not yet in the store."""
    waiting: deque[int] = field(default_factory=deque)
    """Not yet asked for."""


class ImapFeed:
    def __init__(
        self,
        store: LocalStore,
        account: ImapAccount,
        password: str,
        *,
        target: str = "",
        again: bool = False,
    ) -> None:
        """With `again`, every message is read anew."""
        self._store = store
        self._connection = ImapConnection(account, password)
        self._name = repr((account.host, account.user, target.casefold())).encode()
        self._again = again
        self.total = self.done = 0

    def __enter__(self) -> "ImapFeed":
        try:
            self._connection.open()
        except BaseException:
            self._connection.close()
            raise
        return self

    def __exit__(self, *_exception: object) -> None:
        self._connection.close()

    def __iter__(self) -> Iterator[Found | Unusable]:
        tasks = []
        for folder in self._connection.folders():
            try:
                tasks.append(task := self._task(folder))
                self._open(task)
            except ImapRefusedError as error:
                yield Unusable(folder.name, str(error))
        done_when_connected = 0
        for task in tasks:
            while task.waiting:
                try:
                    yield from self._download(task)
                except ImapRefusedError as error:
                    yield Unusable(task.folder.name, str(error))
                    break
                except ConnectionFailedError:
                    if self.done == done_when_connected:
                        raise
                    done_when_connected = self.done
                    self._connection.open()  # Providers drop a connection that has lasted long.

    def kept(self, tickets: Sequence[tuple[_Task, int]]) -> None:
        """These are committed. Dying before this only means that they are read once more."""
        moved = set()
        for task, uid in tickets:
            task.wanted.discard(uid)
            task.bookmark.highest = max(task.bookmark.highest, uid)
            moved.add(task)
        with self._store.transaction():
            for task in moved:
                task.bookmark.missed = [uid for uid in task.wanted if uid < task.bookmark.highest]
                self._store.save_setting(task.setting, task.bookmark)

    def _task(self, folder: ImapFolder) -> _Task:
        setting = f"mail.imap.{hashlib.sha256(self._name + folder.wire_name).hexdigest()[:32]}"
        blank = _Bookmark(version=_VERSION)
        bookmark = blank if self._again else self._store.setting(setting, blank)
        if bookmark.version > _VERSION:
            raise StorageError("A newer aionda-tui began this import. Upgrade to go on with it.")
        return _Task(folder, setting, bookmark)

    def _open(self, task: _Task) -> None:
        """Examine the folder. If its UIDs mean other messages now, it is read from the start."""
        validity, uids = self._connection.examine(task.folder)
        if task.wanted and validity == task.bookmark.validity:
            return
        if task.wanted:
            raise ImapRefusedError("The server has renumbered this folder. Run the import again.")
        if validity != task.bookmark.validity or not validity:
            task.bookmark = _Bookmark(version=_VERSION, validity=validity)
        missed = set(task.bookmark.missed)
        task.waiting = deque(uid for uid in uids if uid > task.bookmark.highest or uid in missed)
        task.wanted = set(task.waiting)
        self.total += len(task.waiting)

    def _download(self, task: _Task) -> Iterator[Found | Unusable]:
        self._open(task)
        while task.waiting:
            page = [task.waiting[n] for n in range(min(len(task.waiting), _MESSAGES_AT_ONCE))]
            sizes = self._connection.sizes(page)
            for group in _groups(page, sizes):
                results = list(self._fetch(task, group, sizes))
                for _ in group:
                    task.waiting.popleft()
                self.done += len(group)
                yield from results

    def _fetch(
        self, task: _Task, uids: list[int], sizes: dict[int, int]
    ) -> Iterator[Found | Unusable]:
        """A message that has been deleted there since the listing is no failure."""
        folder, present = task.folder, [uid for uid in uids if uid in sizes]
        if present and sizes[present[0]] > limits.MESSAGE_BYTES:
            yield Unusable(f"{folder.name}, UID {present[0]}", TOO_LARGE)
            return
        try:
            fetched, reason = self._connection.fetch(present), "The server sent nothing for it."
        except ImapRefusedError as error:
            fetched, reason = {}, str(error)
        for uid in present:
            place = f"{folder.name}, UID {uid}"
            if one := fetched.get(uid):
                yield Found(
                    *(place, one.raw, one.arrived, folder.name, one.flags),
                    from_view=folder.is_view,
                    ticket=(task, uid),
                )
            elif len(present) > 1:  # One bad message must not take its neighbours along.
                yield from self._fetch(task, [uid], sizes)
            else:
                yield Unusable(place, reason)


def _groups(uids: list[int], sizes: dict[int, int]) -> Iterator[list[int]]:
    """A large message is a group to itself."""
    group: list[int] = []
    size = 0
    for uid in uids:
        size += sizes.get(uid, 0)
        if group and size > _BYTES_AT_ONCE:
            yield group
            group, size = [], sizes.get(uid, 0)
        group.append(uid)
    yield group
