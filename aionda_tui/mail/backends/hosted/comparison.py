"""Finding out what changed. The service has no change log, so folders are listed and compared.

A folder is listed, newest first, when its counts are not what they were, and only until they agree
with ours. Now and then it is listed whole, for the changes that leave the counts alone. The
service's `after` cursor would add nothing: it shows arrivals only, and so does the first page.
"""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from msgspec.structs import replace

from aionda_tui.account.hosted import HostedAccount
from aionda_tui.base import limits
from aionda_tui.mail.backends.hosted.drafts import HostedDrafts
from aionda_tui.mail.backends.hosted.folders import RemoteFolder
from aionda_tui.mail.backends.hosted.records import timestamp
from aionda_tui.mail.model import DRAFTS, INBOX, SENT, TRASH
from aionda_tui.mail.store.index import MailIndex
from aionda_tui.mail.store.library import Library
from aionda_tui.protocol.command import Record
from aionda_tui.protocol.hosted import records as wire
from aionda_tui.protocol.hosted.errors import HostedRefusedError
from aionda_tui.protocol.mail.commands import MailState

SENT_COPIES = "hosted.sent_copies"
_PAGE = 100
_SMALL_FOLDER = 500
_WHOLE_INTERVAL = 5 * limits.MINUTE
_SECONDS_PER_MESSAGE = 0.2  # So that comparing a large folder takes about 3 calls a minute.


class Compared(Record):
    """What is remembered of a folder."""

    whole_at: float = 0
    counts: tuple[int, ...] = ()
    """The service's and ours. With a limited key they may never agree."""


@dataclass
class _Scan:
    folder: RemoteFolder
    whole: bool
    offset: int = 0
    totals: set[int] = field(default_factory=set)


class Comparison:
    """One round over all folders. Each page must be in the store before the next is asked for."""

    def __init__(
        self, account: HostedAccount, drafts: HostedDrafts, memory: dict[str, Compared]
    ) -> None:
        self._client = account.client
        self._store = account.session.store
        self._library = Library(self._store)
        self._drafts = drafts
        self._memory = memory
        self._seen: set[str] = set()
        self.records: dict[str, wire.Email] = {}
        """Of the latest page."""

    def pages(
        self, folders: list[RemoteFolder], gone: set[str], *, first: bool, thorough: bool
    ) -> Iterator[list[MailState]]:
        scans = deque(filter(None, (self._plan(one, first, thorough) for one in folders)))
        planned, listed_whole = list(scans), list(gone)
        # Only what was here before the listing can be missing from it. The user works meanwhile.
        before = {
            one: set(self._library.ids_in_folder(one))
            for one in (*gone, *(scan.folder.id for scan in scans))
        }
        while scans:  # In turn, so that each folder's newest mail comes before any folder's oldest.
            scan = scans.popleft()
            if scan.folder.id == DRAFTS and not scan.offset:
                drafts = self._drafts.states()
                self._seen.update(
                    self._library.ids_in_folder(DRAFTS)
                    if drafts is None
                    else (one.uuid for one in drafts)
                )
                yield drafts or []
            try:
                states, finished = self._next_page(scan)
            except HostedRefusedError as error:
                if not error.is_final:
                    raise
                # The key does not allow it. What is here already stays.
                listed_whole += [DRAFTS] * (scan.folder.id == DRAFTS)
                continue
            yield states
            if (
                finished and len(scan.totals) == 1
            ):  # If the total moved, paging may have skipped one.
                listed_whole.append(scan.folder.id)
            elif not finished and (scan.whole or not self._agrees(scan)):
                scans.append(scan)
        missing = [
            one
            for folder in listed_whole
            for one in self._library.ids_in_folder(folder)
            if one in before[folder] and one not in self._seen
        ]
        yield [_deleted(one) for one in missing]
        for scan in planned:
            if len(scan.totals) <= 1:
                earlier = self._memory.get(scan.folder.id, Compared())
                self._memory[scan.folder.id] = Compared(
                    whole_at=time.time() if scan.whole else earlier.whole_at,
                    counts=(*scan.folder.counts, *self._our_counts(scan.folder)),
                )

    def _plan(self, folder: RemoteFolder, first: bool, thorough: bool) -> _Scan | None:
        earlier, ours = self._memory.get(folder.id, Compared()), self._our_counts(folder)
        due = time.time() - earlier.whole_at > max(_WHOLE_INTERVAL, ours[0] * _SECONDS_PER_MESSAGE)
        whole = thorough or due or (first and ours[0] <= _SMALL_FOLDER)
        changed = earlier.counts != (*folder.counts, *ours)
        return _Scan(folder, whole) if whole or changed or first or folder.id == INBOX else None

    def _agrees(self, scan: _Scan) -> bool:
        """Whether the counts leave nothing to look for on later pages."""
        ours, theirs = self._our_counts(scan.folder), scan.folder.counts
        if theirs[0] < 0:  # The key may not list folders. The listing still has a total.
            return scan.totals == {ours[0]}
        remembered = self._memory.get(scan.folder.id, Compared()).counts
        return ours == theirs or remembered == (*theirs, *ours)

    def _our_counts(self, folder: RemoteFolder) -> tuple[int, int]:
        return self._library.counts(folder.id)

    def _next_page(self, scan: _Scan) -> tuple[list[MailState], bool]:
        folder = scan.folder
        data = self._client.call(
            "list_emails", {"folder": folder.selector, "limit": _PAGE, "offset": scan.offset}
        )
        listed = data.get("emails")
        if not isinstance(listed, list):
            raise HostedRefusedError(0, "The listing has no messages.")  # Which is not "none left".
        emails = [
            one
            for one in wire.read_all(listed, wire.Email)
            if folder.id == TRASH or not one.is_deleted
        ]
        self.records = {
            one.uuid: one for one in emails if not self._drafts.is_remote_draft(one.uuid)
        }
        progressed = not self._seen.issuperset(self.records) or not self.records or not scan.offset
        self._seen.update(self.records)
        local = MailIndex(self._store).states(list(self.records))
        states = [
            MailState(
                uuid=uuid,
                folder=folder.id,
                received_at=timestamp(one.received_at),
                is_read=one.is_read,
                is_starred=one.is_starred,
            )
            for uuid, one in self.records.items()
        ]
        # The service does not know which mail was answered.
        states = [
            replace(one, is_answered=local[one.uuid].is_answered) if one.uuid in local else one
            for one in states
        ]
        if folder.id == SENT and (copies := self._store.setting(SENT_COPIES, list[str]())):
            states += map(
                _deleted, copies
            )  # Our copies stood in until the service's could be listed.
            self._store.save_setting(SENT_COPIES, [])
        total = int(str(data.get("total"))) if str(data.get("total")).isdecimal() else -1
        scan.totals |= {total} if progressed else {total, -2}
        scan.offset += len(listed)
        return states, not listed or not progressed or 0 <= total <= scan.offset


def _deleted(uuid: str) -> MailState:
    return MailState(uuid=uuid, folder=TRASH, received_at=0, is_deleted=True)
