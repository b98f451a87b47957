"""Push the queue, then pull from the cursor. Every step commits, so sync can stop anywhere."""

import itertools
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass, field
from functools import partial

from msgspec.structs import replace

from aionda_tui.account.capabilities import Capability
from aionda_tui.base import limits
from aionda_tui.base.errors import ConnectionFailedError, LimitError, UnreachableError
from aionda_tui.base.files import exclusive_lock
from aionda_tui.crypto.compression import decompress
from aionda_tui.mail.access import load_access
from aionda_tui.mail.backend import IsTheTruth, MailBackend, PostponedError, Pulled
from aionda_tui.mail.model import ARCHIVE, OUTBOX, Condition
from aionda_tui.mail.store import changes
from aionda_tui.mail.store.bulk import copy_log_now, long_log
from aionda_tui.mail.store.index import Entry, MailIndex
from aionda_tui.mail.store.library import Library
from aionda_tui.mail.sync.fetching import Fetching, in_batches, readable
from aionda_tui.mime.message import parse_message
from aionda_tui.protocol.errors import RefusedError
from aionda_tui.protocol.hosted.errors import RateLimitedError
from aionda_tui.protocol.mail.commands import MailState
from aionda_tui.store.local import LocalStore

_FILL_FAILURES = 5
_LONGEST_WAIT = 5 * limits.MINUTE
_CURSOR = "mail.cursor"
_BATCH_BESIDE_UI = 125, limits.MIB
"""Messages and bytes: so few that a key press never waits long for the write lock."""
_BATCH_UNWATCHED = 2_000, 12 * limits.MIB
"""Beside a UI that nobody is using. The first key may have to wait for one."""
_BATCH_WITHOUT_UI = 4_000, 20 * limits.MIB
"""A commit rewrites much of every index, however few messages it has."""
_LOG_BESIDE_UI = 3
"""Batches between checkpoints, which is before a commit would make one."""


@dataclass
class SyncReport:
    received: int = 0
    damaged: int = 0
    bodies_left: int = 0
    resume_in: float = 0
    """Seconds until the rate limit lets more bodies be fetched."""
    problems: list[str] = field(default_factory=list)

    def run_collecting_errors(self, step: Callable[[], object]) -> bool:
        """Note a failure that is not the whole connection's, so that the rest goes on. Returns whether it worked."""
        try:
            step()
        except UnreachableError:
            raise
        except (ConnectionFailedError, RefusedError) as error:
            if str(error) not in self.problems:
                self.problems.append(str(error))
            return False
        return True


OnStep = Callable[[SyncReport], None]


class MailSync:
    def __init__(self, store: LocalStore, backend: MailBackend) -> None:
        self._store = store
        self._backend = backend
        self._index = MailIndex(store)
        self._library = Library(store)
        self._queue = changes.mail_queue(store)
        self._batches = itertools.count(1)
        self.beside_ui = False
        """Whether a quick answer to keys in this process counts for more than throughput."""
        self.keys_are_coming: Callable[[], bool] = lambda: True

    @property
    def waiting(self) -> int:
        """Changes that the server has not had yet."""
        return len(self._queue)

    def run(
        self,
        on_step: OnStep = lambda _: None,
        report: SyncReport | None = None,
        *,
        thorough: bool = False,
    ) -> SyncReport:
        """`on_step` is called after each commit. It may do other work, or raise to stop."""
        report = report or SyncReport()
        stuck, fresh = False, True
        with (
            long_log(self._store),
            closing(Fetching(self._backend, beside_ui=self.beside_ui)) as fetching,
        ):
            while True:
                stuck = stuck or not report.run_collecting_errors(
                    lambda: report.problems.extend(self.push())
                )
                has_more = self._pull_page(fetching, report, on_step, fresh, thorough)
                if not has_more and not self._queue_unlisted():
                    return report
                fresh = False

    def fill(self, report: SyncReport, on_step: OnStep, limit: int | None = None) -> None:
        """Complete previews, newest first. With no `limit` this waits out a short rate limit."""
        waiting = self._library.previews(
            unread_too=Capability.FETCH_UNREAD in self._backend.capabilities
        )
        report.bodies_left = len(waiting)
        failures = 0
        for message_id in waiting[:limit]:
            on_step(report)
            if not report.run_collecting_errors(
                partial(self._fill_one, message_id, report, wait=limit is None)
            ):
                failures += 1  # One message that the server chokes on must not hold up the others.
            elif not report.resume_in:
                report.bodies_left -= 1
            if report.resume_in or failures == _FILL_FAILURES:
                return

    def _fill_one(self, message_id: str, report: SyncReport, *, wait: bool) -> None:
        while True:
            try:
                report.damaged += self._complete(message_id, background=True) is Condition.DAMAGED
                return
            except RateLimitedError as error:
                if not wait or error.seconds > _LONGEST_WAIT:
                    report.resume_in = error.seconds
                    return
                time.sleep(error.seconds)

    def fetch_now(self, message_id: str) -> None:
        """Complete a preview that the user has asked for. If it is unread, it stays so."""
        summary = self._library.summary(message_id)
        if summary is None or summary.condition is not Condition.PREVIEW:
            return
        may_mark_read = summary.unread and Capability.FETCH_UNREAD not in self._backend.capabilities
        with self.exclusively():
            if may_mark_read:  # Queued first, so that it is put right even if we die meanwhile.
                self._queue.add(changes.Update(ids=[message_id], is_read=False))
            self._complete(message_id, background=False)

    def start_over(self) -> None:
        """Have the next run compare every message with the server, and try damaged records again."""
        with self.exclusively(), self._store.transaction():
            self._store.save_setting(_CURSOR, b"")
            self._expect_full_listing()
            self._store.run(
                "UPDATE messages SET condition = ? WHERE condition IN (?, ?)",
                *map(int, (Condition.PREVIEW, Condition.REBUILT, Condition.DAMAGED)),
            )

    def push(self, *, keep_refused: bool = False) -> list[str]:
        """Drain the queue in order, and return what the server refused for good.

        With `keep_refused`, a refusal is raised and left for a caller that can tell the user.
        """
        refused = []
        postponed: PostponedError | None = None
        waiting: set[str] = set()
        with self.exclusively():
            for entry in self._queue:
                if postponed and changes.must_wait(entry.change, waiting):
                    waiting |= changes.subjects(entry.change)
                    continue
                try:
                    if isinstance(entry.change, changes.Upload):
                        self._backend.upload(entry.request_id, self._to_upload(entry.change.ids))
                    else:
                        self._backend.apply(entry.request_id, entry.change)
                except PostponedError as error:  # A full mailbox must still take deletions.
                    postponed = postponed or error
                    waiting |= changes.subjects(entry.change)
                    continue
                except (RefusedError, LimitError) as error:
                    if keep_refused or (isinstance(error, RefusedError) and not error.is_final):
                        raise
                    refused.append(
                        f"{error} `aionda sync --full` compares this device with the server again."
                    )
                self._queue.remove(entry)
        if postponed and not refused:
            raise postponed
        return [*refused, str(postponed)] if postponed else refused

    def _expect_full_listing(self) -> None:
        self._store.run(
            "INSERT OR IGNORE INTO unlisted SELECT uuid FROM messages WHERE folder != ?", OUTBOX
        )

    def _queue_unlisted(self) -> bool:
        """After a full listing, give the server what it has neither kept nor deleted."""
        if not self._store.value("SELECT 1 FROM unlisted"):
            return False
        with self.exclusively(), self._store.transaction():
            whole = self._store.column(
                "SELECT uuid FROM unlisted JOIN messages USING (uuid) WHERE condition IN (?, ?)",
                *(Condition.ORIGINAL.value, Condition.REBUILT.value),
            )
            if isinstance(self._backend, IsTheTruth):
                self._remove_unlisted_doubles()
                whole = self._backend.never_uploaded(whole)
            # Mail is shared by the user's choice only, and the server may have said where this is.
            shared = load_access(self._store)
            lost = self._index.states(whole).values() if shared else ()
            self._index.update(replace(one, folder=ARCHIVE) for one in lost if one.folder in shared)
            for page in changes.in_pages(
                whole if Capability.IMPORT in self._backend.capabilities else []
            ):
                self._queue.add(changes.Upload(ids=page))
            self._store.run("DELETE FROM unlisted")
        return True

    def _remove_unlisted_doubles(self) -> None:
        """After a repair, a message whose place was forgotten has come again under a new id."""
        queued = {one for entry in self._queue for one in changes.subjects(entry.change)}
        doubles = self._store.column(
            "SELECT old.uuid FROM unlisted JOIN messages old USING (uuid) WHERE EXISTS (SELECT 1"
            " FROM messages new WHERE new.digest = old.digest AND new.folder = old.folder"
            " AND new.uuid NOT IN unlisted)"
        )
        self._index.remove(set(doubles) - queued)

    def _to_upload(self, ids: list[str]) -> Iterator[Entry]:
        states = self._index.states(ids)
        for message_id in ids:
            if message_id in states and (packed := self._index.gzipped(message_id)) is not None:
                raw, origin = decompress(packed), self._index.origin(message_id)
                yield Entry(
                    states[message_id], raw, parse_message(raw), gzipped=packed, origin=origin
                )

    def _pull_page(
        self,
        fetching: Fetching,
        report: SyncReport,
        on_step: OnStep,
        fresh: bool,
        thorough: bool,
    ) -> bool:
        with self.exclusively():
            pulled = self._backend.pull(
                self._store.setting(_CURSOR, b""), fresh=fresh, thorough=thorough
            )
            report.problems += [one for one in pulled.problems if one not in report.problems]
            unknown = self._apply_states(pulled)
            here = self._index.states(pulled.upcoming)
            upcoming = [one for one in pulled.upcoming if one not in here]
            messages = fetching.fetch(list(unknown), upcoming)
            for batch in in_batches(messages, lambda one: one.size, partial(self._most, report)):
                self._index.add_prepared((unknown[one.uuid], one) for one in batch)
                report.received += len(batch)
                report.damaged += sum(one.condition is Condition.DAMAGED for one in batch)
                on_step(report)
                if (
                    self._most(report) == _BATCH_BESIDE_UI
                    and next(self._batches) % _LOG_BESIDE_UI == 0
                ):
                    copy_log_now(self._store)
            if pulled.cursor != self._store.setting(_CURSOR, b""):
                self._store.save_setting(_CURSOR, pulled.cursor)
        return pulled.has_more

    def _most(self, report: SyncReport) -> tuple[int, int]:
        if not self.beside_ui:
            return _BATCH_WITHOUT_UI
        # The first page is wanted on the screen at once.
        is_watched = self.keys_are_coming() or not report.received
        return _BATCH_BESIDE_UI if is_watched else _BATCH_UNWATCHED

    def _apply_states(self, pulled: Pulled) -> dict[str, MailState]:
        """Returns the messages that are new to this device."""
        if not pulled.states and pulled.folders is None:
            return {}
        with self._store.transaction():
            if pulled.went_back:
                self._expect_full_listing()
                for folder in self._library.folders():
                    if (
                        folder.is_custom
                        and not folder.owner
                        and folder.id not in (pulled.folders or {})
                    ):
                        self._queue.add(changes.SaveFolder(id=folder.id, name=folder.name))
            # A change that is still queued wins. The server logs it when it arrives, and the
            # outcome then comes back to us.
            queued = [entry.change for entry in self._queue]
            self._store.run_many(
                "DELETE FROM unlisted WHERE uuid = ?", [(state.uuid,) for state in pulled.states]
            )
            busy = {one for change in queued for one in getattr(change, "ids", ())}
            if pulled.folders is not None:
                self._apply_folders(pulled.folders, queued, busy)
            remote = {
                state.uuid: replace(state, folder=ARCHIVE) if state.folder == OUTBOX else state
                for state in pulled.states
                if state.uuid not in busy
            }
            local = self._index.states(list(remote))
            here = [
                remote[uuid]
                for uuid, state in local.items()
                if state.folder != OUTBOX and remote[uuid] != state
            ]
            self._index.remove(state.uuid for state in here if state.is_deleted)
            self._index.update(state for state in here if not state.is_deleted)
        return {
            uuid: state
            for uuid, state in remote.items()
            if uuid not in local and not state.is_deleted
        }

    def _apply_folders(
        self, folders: dict[str, str], queued: list[changes.Change], busy: set[str]
    ) -> None:
        folders = dict(folders)
        for change in queued:
            if isinstance(change, changes.SaveFolder):
                folders[change.id] = change.name
            elif isinstance(change, changes.DeleteFolder):
                folders.pop(change.id, None)
        if folders == dict(self._store.rows("SELECT id, name FROM folders")):
            return
        for gone in set(self._store.column("SELECT id FROM folders")) - set(folders):
            if (access := load_access(self._store).get(gone)) and access.owner:
                self._index.remove(set(self._library.ids_in_folder(gone)) - busy)
            stranded = self._index.states(self._library.ids_in_folder(gone))
            self._index.update(replace(state, folder=ARCHIVE) for state in stranded.values())
        self._store.run("DELETE FROM folders")
        self._store.run_many("INSERT INTO folders VALUES (?, ?)", folders.items())

    def _complete(self, message_id: str, *, background: bool) -> Condition | None:
        state = self._index.states([message_id]).get(message_id)
        if state is None or (
            background
            and not state.is_read
            and Capability.FETCH_UNREAD not in self._backend.capabilities
        ):
            return None
        if content := self._backend.fetch_whole(message_id, background=background):
            content, message = readable(content)
            self._index.replace(
                message_id, content.raw, message, content.condition, content.origin, content.gzipped
            )
            return content.condition
        return None

    def exclusively(self) -> AbstractContextManager[None]:
        """One thread of one process at a time moves the queue or the cursor."""
        return exclusive_lock(self._store.directory / "mail-sync.lock")
