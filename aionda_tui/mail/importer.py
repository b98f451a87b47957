"""Importing mail: into the store and the queue in batches, with the upload running beside it."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, ConnectionFailedError, InputError, LimitError
from aionda_tui.base.text import clean_line, counted
from aionda_tui.mail.backend import Capability
from aionda_tui.mail.index import Entry, MailIndex, content_digest
from aionda_tui.mail.labels import usual_folder
from aionda_tui.mail.mbox import (
    flags_in_headers,
    folders_in_headers,
    is_expunged,
    without_bookkeeping,
)
from aionda_tui.mail.model import BUILT_IN_FOLDERS, DRAFTS, INBOX, OUTBOX, TRASH
from aionda_tui.mail.service import Mail
from aionda_tui.mail.sources import FileFeed, Found, Unusable
from aionda_tui.mail.sync import BATCH_BYTES, BATCH_MESSAGES
from aionda_tui.mail.uploader import Uploader
from aionda_tui.mime.message import parse_message
from aionda_tui.protocol.mail import MailState

if TYPE_CHECKING:
    from aionda_tui.mail.imap import ImapAccount

_MOST_LABELS = 50


class Feed(Protocol):
    """Where messages come from. `done` and `total` are in any one unit."""

    total: int
    done: int

    def __iter__(self) -> Iterator[Found | Unusable]: ...
    def kept(self, tickets: Sequence[Any]) -> None: ...


@dataclass
class ImportReport:
    fraction: float = 0
    imported: int = 0
    duplicates: int = 0
    expunged: int = 0
    """Deleted in Thunderbird, and only left over in its files."""
    skipped: list[Unusable] = field(default_factory=list)
    stopped_by: AiondaError | None = None
    """The source failed. Running the import again goes on from there."""
    upload_error: AiondaError | None = None
    """The mail is on this device all the same, and the next sync uploads it."""

    @property
    def failures(self) -> list[Unusable]:
        return [one for one in self.skipped if one.is_error]

    def __str__(self) -> str:
        parts = [f"Imported {counted(self.imported, 'message')}"]
        parts += [f"{self.duplicates:,} already here"] if self.duplicates else []
        parts += [f"{self.expunged:,} deleted in Thunderbird left out"] if self.expunged else []
        parts += [f"{len(self.failures):,} could not be taken"] if self.failures else []
        return ", ".join(parts) + "."


class _Copy(NamedTuple):
    entry: Entry
    ids: list[str]
    """Those that an earlier import may have given it."""
    from_view: bool


@dataclass
class _Batch:
    copies: list[_Copy] = field(default_factory=list)
    tickets: list[Any] = field(default_factory=list)
    size: int = 0

    def add(self, found: Found, copies: list[_Copy]) -> None:
        self.copies += copies
        self.tickets.append(found.ticket)
        self.size += len(found.raw) * len(copies)


class Importer:
    """`on_progress` is called after each batch, and may raise to stop. What is imported stays."""

    def __init__(
        self,
        mail: Mail,
        folder: str | None,
        on_progress: Callable[[ImportReport], None],
        *,
        first_label_only: bool = False,
    ) -> None:
        mail.require(Capability.IMPORT)
        self._mail = mail
        self._index = MailIndex(mail.session.store)
        self._target = clean_line(folder or "")
        self._on_progress = on_progress
        self._most_copies = 1 if first_label_only else _MOST_LABELS
        self._folder_ids: dict[str, str] = {}
        self._report = ImportReport()
        if self._target.casefold() == OUTBOX:
            raise InputError("Mail cannot be imported into the outbox.")

    def run(self, paths: Sequence[Path], *, upload: bool = True) -> ImportReport:
        return self._take(FileFeed(paths), upload=upload)

    def run_imap(
        self, account: "ImapAccount", password: str, *, again: bool = False, upload: bool = True
    ) -> ImportReport:
        """Goes on from where the last import of this account stopped, unless `again`."""
        from aionda_tui.mail.imap_feed import ImapFeed

        store = self._mail.session.store
        with ImapFeed(store, account, password, target=self._target, again=again) as feed:
            return self._take(feed, upload=upload)

    def _take(self, feed: Feed, *, upload: bool) -> ImportReport:
        report = self._report
        with ExitStack() as cleanup:
            uploader = None
            for batch in self._batches(feed):
                entries = self._new_entries(batch)
                if entries:
                    self._mail.organiser.add(entries)
                feed.kept(batch.tickets)
                report.imported += len(entries)
                report.fraction = feed.done / (feed.total or 1)
                if upload and not uploader and entries and report.fraction < 0.5:
                    uploader = Uploader(self._mail.session)
                    cleanup.callback(uploader.stop)
                if uploader:
                    uploader.poke()
                self._on_progress(report)
            if upload:
                self._finish_upload()
        return report

    def _finish_upload(self) -> None:
        try:
            refused = self._mail.sync.push()
        except AiondaError as error:
            self._report.upload_error = error
        else:
            self._report.skipped += [Unusable("Upload", reason) for reason in refused]

    def _batches(self, feed: Feed) -> Iterator[_Batch]:
        batch = _Batch()
        try:
            for found in feed:
                if isinstance(found, Unusable):
                    self._report.skipped.append(found)
                    continue
                try:
                    batch.add(found, self._copies(found))
                except (LimitError, InputError) as error:
                    self._report.skipped.append(Unusable(found.place, str(error)))
                if len(batch.tickets) >= self._batch_size() or batch.size > BATCH_BYTES:
                    yield batch
                    batch = _Batch()
        except ConnectionFailedError as error:
            self._report.stopped_by = error
        yield batch

    def _batch_size(self) -> int:
        """Small at first, so that the upload begins. Then larger, as each commit rewrites the indexes."""
        return min(BATCH_MESSAGES // 2 + self._report.imported // 8, 4 * BATCH_MESSAGES)

    def _copies(self, found: Found) -> list[_Copy]:
        """One for each folder that the message belongs in."""
        message = parse_message(found.raw)
        headers, folders = message.headers, (found.folder,)
        if found.flags is None and is_expunged(headers):
            self._report.expunged += 1
            return []
        flags = found.flags or flags_in_headers(headers)
        labelled = folders_in_headers(headers) if found.flags is None and not found.folder else ()
        digest, bare = content_digest(found.raw), without_bookkeeping(found.raw)
        digests = [digest] if bare is found.raw else [content_digest(bare), digest]
        now, dated = time.time(), message.date.timestamp() if message.date else math.inf
        arrived = dated if dated < now + limits.DAY and not found.ticket else found.time
        copies = []
        for name in map(self._folder_name, labelled[: self._most_copies] or folders):
            ids = [
                self._mail.session.vault.import_uuid(one + name.casefold().encode())
                for one in digests
            ]
            folder = self._folder_id(name)
            if not self._target and (flags.deleted or flags.draft):
                folder = TRASH if flags.deleted else DRAFTS
            state = MailState(
                uuid=ids[0],
                folder=folder,
                received_at=int(max(0, min(arrived, now))),
                is_read=flags.read,
                is_starred=flags.starred,
                is_answered=flags.answered,
            )
            entry = Entry(state, found.raw, message, digest=digest)
            copies.append(_Copy(entry, ids, found.from_view))
        return copies

    def _new_entries(self, batch: _Batch) -> list[Entry]:
        """Not those that are here: by an earlier import, wherever they have moved since, or as a copy."""
        new: dict[str, Entry] = {}
        digests = set()
        for entry, ids, from_view in batch.copies:
            state = entry.state
            if (
                state.uuid in new
                or (from_view and entry.digest in digests)
                or any(self._index.holds(one, state.folder, entry.digest) for one in ids)
            ):
                self._report.duplicates += not from_view
            elif not (from_view and self._is_anywhere(entry.digest)):
                new[state.uuid] = entry
                digests.add(entry.digest)
        return list(new.values())

    def _is_anywhere(self, digest: bytes) -> bool:
        alike = self._mail.session.store.column(
            "SELECT uuid FROM messages WHERE digest = ?", int.from_bytes(digest[:8], signed=True)
        )
        return any(content_digest(self._index.raw(one) or b"") == digest for one in alike)

    def _folder_name(self, subfolder: str) -> str:
        subfolder = clean_line(subfolder)
        if not self._target:
            return usual_folder(subfolder) or INBOX
        if subfolder.casefold() in ("", INBOX):
            return self._target
        built_in = subfolder in BUILT_IN_FOLDERS
        return f"{self._target}/{subfolder.capitalize() if built_in else subfolder}"

    def _folder_id(self, name: str) -> str:
        if name not in self._folder_ids:
            short = name[: limits.FOLDER_NAME_CHARACTERS]
            folder = self._mail.library.find_folder(short) or self._mail.organiser.create_folder(
                short
            )
            self._folder_ids[name] = folder.id
        return self._folder_ids[name]
