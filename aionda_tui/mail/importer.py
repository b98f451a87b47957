"""Importing mail: into the store and the queue in batches, with the upload running beside it."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, InputError, LimitError
from aionda_tui.base.text import clean_line, counted
from aionda_tui.mail.backend import Capability
from aionda_tui.mail.index import Entry, MailIndex, content_digest
from aionda_tui.mail.mbox import flags_in_headers
from aionda_tui.mail.model import ARCHIVE, DRAFTS, INBOX, OUTBOX, SENT, SPAM, TRASH
from aionda_tui.mail.service import Mail
from aionda_tui.mail.sources import Found, Source, Unusable, list_sources, read_source
from aionda_tui.mail.sync import BATCH_BYTES, BATCH_MESSAGES
from aionda_tui.mail.uploader import Uploader
from aionda_tui.mime.message import parse_message
from aionda_tui.protocol.mail import MailState

# What other programs call the built-in folders.
_KNOWN_AS = {
    **dict.fromkeys(("sent items", "sent messages", "sent mail"), SENT),
    **dict.fromkeys(("deleted items", "deleted messages", "bin"), TRASH),
    **dict.fromkeys(("junk", "junk e-mail", "junk email"), SPAM),
    "archives": ARCHIVE,
    OUTBOX: DRAFTS,  # Importing must never send anything.
}


@dataclass
class ImportReport:
    total_bytes: int = 0
    done_bytes: int = 0
    imported: int = 0
    duplicates: int = 0
    skipped: list[Unusable] = field(default_factory=list)
    upload_error: AiondaError | None = None
    """The mail is on this device all the same, and the next sync uploads it."""

    @property
    def failures(self) -> list[Unusable]:
        return [one for one in self.skipped if one.is_error]

    def __str__(self) -> str:
        parts = [f"Imported {counted(self.imported, 'message')}"]
        parts += [f"{self.duplicates:,} already here"] if self.duplicates else []
        parts += [f"{len(self.failures):,} could not be taken"] if self.failures else []
        return ", ".join(parts) + "."


class Importer:
    """`on_progress` is called after each batch, and may raise to stop. What is imported stays."""

    def __init__(
        self, mail: Mail, folder: str | None, on_progress: Callable[[ImportReport], None]
    ) -> None:
        mail.require(Capability.IMPORT)
        self._mail = mail
        self._index = MailIndex(mail.session.store)
        self._target = clean_line(folder or "")
        self._on_progress = on_progress
        self._folder_ids: dict[str, str] = {}
        self._report = ImportReport()
        if self._target.casefold() == OUTBOX:
            raise InputError("Mail cannot be imported into the outbox.")

    def run(self, paths: Sequence[Path], *, upload: bool = True) -> ImportReport:
        report = self._report
        report.total_bytes = sum(one.size for one in list_sources(paths) if isinstance(one, Source))
        with ExitStack() as cleanup:
            uploader = None
            for batch in self._batches(paths):
                if batch:
                    self._mail.organiser.add(batch)
                    report.imported += len(batch)
                if upload and not uploader and batch and report.done_bytes < report.total_bytes / 2:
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

    def _batches(self, paths: Sequence[Path]) -> Iterator[list[Entry]]:
        batch: dict[str, Entry] = {}
        seen = size = 0
        for source, found in self._messages(paths):
            try:
                entry = self._entry(source, found)
            except (LimitError, InputError) as error:
                self._report.skipped.append(Unusable(found.place, str(error)))
                continue
            if entry is None or entry.state.uuid in batch:
                self._report.duplicates += 1
            else:
                batch[entry.state.uuid] = entry
            seen, size = seen + 1, size + len(found.raw)
            if seen == self._batch_size() or size > BATCH_BYTES:
                yield list(batch.values())
                batch, seen, size = {}, 0, 0
        yield list(batch.values())

    def _batch_size(self) -> int:
        """Small at first, so that the upload begins. Then larger, as each commit rewrites the indexes."""
        return min(BATCH_MESSAGES // 2 + self._report.imported // 8, 4 * BATCH_MESSAGES)

    def _messages(self, paths: Sequence[Path]) -> Iterator[tuple[Source, Found]]:
        report = self._report
        for source in list_sources(paths):
            if isinstance(source, Unusable):
                report.skipped.append(source)
                continue
            before = report.done_bytes
            for found in read_source(source):
                if isinstance(found, Unusable):
                    report.skipped.append(found)
                else:
                    report.done_bytes = before + found.position
                    yield source, found
            report.done_bytes = before + source.size

    def _entry(self, source: Source, found: Found) -> Entry | None:
        """None if it is here already: by an earlier import, wherever it has moved since, or as a copy."""
        name = self._folder_name(source.folder)
        folder, digest = self._folder_id(name), content_digest(found.raw)
        uuid = self._mail.session.vault.import_uuid(digest + name.casefold().encode())
        if self._index.holds(uuid, folder, digest):
            return None
        message = parse_message(found.raw)
        flags = source.maildir_flags or flags_in_headers(message.headers)
        if not self._target and (flags.deleted or flags.draft):
            folder = TRASH if flags.deleted else DRAFTS
        now, dated = time.time(), message.date.timestamp() if message.date else math.inf
        state = MailState(
            uuid=uuid,
            folder=folder,
            received_at=int(max(0, min(dated if dated < now + limits.DAY else found.time, now))),
            is_read=flags.read,
            is_starred=flags.starred,
            is_answered=flags.answered,
        )
        return Entry(state, found.raw, message, digest=digest)

    def _folder_name(self, subfolder: str) -> str:
        subfolder = clean_line(subfolder)
        if self._target:
            return f"{self._target}/{subfolder}" if subfolder else self._target
        return _KNOWN_AS.get(subfolder.casefold(), subfolder) or INBOX

    def _folder_id(self, name: str) -> str:
        if name not in self._folder_ids:
            short = name[: limits.FOLDER_NAME_CHARACTERS]
            folder = self._mail.library.find_folder(short) or self._mail.organiser.create_folder(
                short
            )
            self._folder_ids[name] = folder.id
        return self._folder_ids[name]
