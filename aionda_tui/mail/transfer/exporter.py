"""Exporting mail as it came: byte for byte in a Maildir, with From lines quoted in an mbox."""

import base64
import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from aionda_tui.base.errors import InputError
from aionda_tui.base.files import create_private, private_directory
from aionda_tui.mail.model import DRAFTS, INBOX, Condition, Folder, Summary
from aionda_tui.mail.store.library import Library
from aionda_tui.mail.transfer.mbox import Flags, flags_in_headers, mbox_entry
from aionda_tui.mime.structure import split


@dataclass
class ExportReport:
    total: int
    written: int = 0
    rebuilt: int = 0
    left_out: int = 0
    """Placeholders, and messages that are not fully downloaded yet."""


class Exporter:
    def __init__(
        self,
        library: Library,
        folders: Sequence[Folder],
        on_progress: Callable[[ExportReport], None],
    ) -> None:
        self._library = library
        self._folders = folders
        self._on_progress = on_progress
        self._report = ExportReport(total=sum(folder.messages for folder in folders))

    def to_maildir(self, destination: Path) -> ExportReport:
        """Maildir++: the inbox at the top, and each other folder in a `.Name` below it."""
        if destination.exists() and (
            not destination.is_dir() or any(p.is_file() for p in destination.rglob("*"))
        ):
            raise _taken(destination)
        _make_maildir(destination)
        for folder in self._folders:
            at_top = folder.id == INBOX or len(self._folders) == 1
            directory = destination if at_top else destination / _directory_name(folder.name)
            if folder.messages or folder.is_custom:
                _make_maildir(directory)
            for summary, raw in self._messages(folder):
                time = max(0, int(summary.date.timestamp()))
                name = f"{time}.{summary.id.replace('-', '')}.aionda:2,{_letters(summary)}"
                with create_private(directory / "tmp" / name) as file:
                    file.write(raw)
                os.utime(directory / "tmp" / name, (time, time))
                (directory / "tmp" / name).rename(directory / "cur" / name)
        return self._report

    def to_mbox(self, destination: Path) -> ExportReport:
        """One file, which takes its name only when it is complete."""
        if destination.exists() and (not destination.is_file() or destination.stat().st_size):
            raise _taken(destination)
        private_directory(destination.parent)
        partial = destination.with_name(f"{destination.name}.{os.getpid()}.part")
        try:
            with create_private(partial) as file:
                for folder in self._folders:
                    for summary, raw in self._messages(folder):
                        flags = Flags(not summary.unread, summary.starred, summary.answered)
                        already_marked = flags_in_headers(split(raw).headers) == flags
                        file.write(mbox_entry(raw, summary.date, None if already_marked else flags))
                file.flush()
                os.fsync(file.fileno())
            partial.replace(destination)
        finally:
            partial.unlink(missing_ok=True)
        return self._report

    def _messages(self, folder: Folder) -> Iterator[tuple[Summary, bytes]]:
        report = self._report
        for summary in self._library.walk(folder.id):
            if summary.condition in (Condition.PREVIEW, Condition.DAMAGED):
                report.left_out += 1
            else:
                yield summary, self._library.raw(summary.id)
                report.written += 1
                report.rebuilt += summary.condition is not Condition.ORIGINAL
            self._on_progress(report)


def _taken(destination: Path) -> InputError:
    return InputError(f"{destination} exists and is not empty. Export to a new place.")


def _make_maildir(directory: Path) -> None:
    for name in ("cur", "new", "tmp"):
        private_directory(directory / name)


def _letters(summary: Summary) -> str:
    return (
        "D" * (summary.folder == DRAFTS)
        + "F" * summary.starred
        + "R" * summary.answered
        + "S" * (not summary.unread)
    )


def _directory_name(folder: str) -> str:
    """In IMAP's UTF-7, which also hides the dots of a name, so that none can be `..`."""

    def encode(run: re.Match[str]) -> str:
        digits = base64.b64encode(run[0].encode("utf-16-be")).decode().rstrip("=").replace("/", ",")
        return "&-" if run[0] == "&" else f"&{digits}-"

    levels = (re.sub(r"&|(?:[^ -~]|\.)+", encode, level) for level in folder.split("/") if level)
    return "." + (".".join(levels)[:240] or "_")
