"""Uploading and downloading, one after another, with a line of progress under the list."""

import os
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from rich.segment import Segment

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line, counted, human_size
from aionda_tui.drive import names
from aionda_tui.drive.download import Downloader
from aionda_tui.drive.progress import CancelledError, Progress
from aionda_tui.drive.tree import Entry
from aionda_tui.drive.upload import Uploader
from aionda_tui.ui.drive.view import DriveView, gauge
from aionda_tui.ui.notices import HintsChanged, Noticed, ask
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, spread
from aionda_tui.ui.widgets.dialogs import PathPrompt, Question, typed_path
from aionda_tui.ui.workspace import Workspace

_SAVE_SETTING = "ui.save_directory"
_UPLOAD_SETTING = "ui.drive.upload_directory"
_REDRAW = 0.15


class _Job(NamedTuple):
    arrow: str
    progress: Progress
    work: Callable[[Progress], Entry | None]
    """May give the entry for the cursor to go to."""
    report: Callable[[Progress], str]


def described(entries: list[Entry]) -> str:
    return f"“{entries[0].name}”" if len(entries) == 1 else counted(len(entries), "item")


class Transfers(DriveView):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.jobs: deque[_Job] = deque()

    def action_upload(self) -> None:
        folder = self.folder

        def chosen(path: Path) -> None:
            name = names.tidy(path.resolve().name if path.is_dir() else path.name)
            old = self.drive.tree.child(folder, name)
            if old is None:
                self._upload(path, folder, name)
                return
            other = names.free(name, lambda one: self.drive.tree.child(folder, one))
            merge = "merge; files that differ get a new version" if old.is_folder else "new version"
            question = Question(
                f"“{name}” is here already", _replacing(old), {"v": merge, "k": "keep both"}
            )
            ask(
                self,
                question,
                lambda key: self._upload(path, folder, name if key == "v" else other),
            )

        self._ask_path(
            f"Upload to {folder.name}", "A file, or a directory with all that is in it.", chosen
        )

    def action_new_version(self) -> None:
        old = self.current
        folder = self.drive.tree.lineage(old)[-2]
        self._ask_path(
            f"New version of “{old.name}”",
            _replacing(old),
            lambda path: self._upload(path, folder, old.name),
        )

    def _ask_path(self, title: str, note: str, then: Callable[[Path], None]) -> None:
        def typed(text: str) -> None:
            if not text:
                raise InputError("Type the path of a file.")
            typed_path(text).stat()
            self.session.store.save_setting(
                _UPLOAD_SETTING, text[: text.rstrip("/").rfind("/") + 1]
            )
            then(typed_path(text))

        ask(self, PathPrompt(title, self.session.store.setting(_UPLOAD_SETTING, ""), note), typed)

    def _upload(self, path: Path, folder: Entry, name: str) -> None:
        def report(progress: Progress) -> str:
            if progress.unchanged and not progress.files:
                return f"“{name}” is up to date."
            return (
                f"Uploaded “{name}”" + f", {counted(progress.files, 'file')}" * path.is_dir() + "."
            )

        self._queue(
            "↑",
            name,
            lambda progress: Uploader(self.drive, progress).put(path, folder, name),
            report,
        )

    def action_download(self) -> None:
        entries, store = self.chosen, self.session.store

        def into(typed: str) -> None:
            store.save_setting(_SAVE_SETTING, typed)
            directory, name_of = typed_path(typed), Downloader(self.drive).name_on_disk
            clashes = [one for one in entries if os.path.lexists(directory / name_of(one))]
            if not clashes:
                self._download(entries, directory, "k")
                return
            question = Question(
                f"{described(clashes)} is there already",
                f"In {typed}",
                {"k": "keep both", "r": "replace"},
            )
            ask(self, question, lambda key: self._download(entries, directory, key))

        usual = store.setting(
            _SAVE_SETTING, "~/Downloads/" if (Path.home() / "Downloads").is_dir() else "~/"
        )
        ask(self, PathPrompt(f"Download {described(entries)} to the directory", usual), into)

    def _download(self, entries: list[Entry], directory: Path, on_clash: str) -> None:
        saved: list[Path] = []

        def work(progress: Progress) -> None:
            directory.mkdir(parents=True, exist_ok=True)
            downloader = Downloader(self.drive, progress)
            for entry in map(self.drive.tree.current, entries):
                name = names.free(
                    downloader.name_on_disk(entry),
                    lambda one: (
                        directory / one in saved
                        or (on_clash == "k" and os.path.lexists(directory / one))
                    ),
                )
                saved.append(directory / name)
                downloader.get(entry, saved[-1], overwrite=on_clash == "r")

        self.files.selected.clear()
        self._queue(
            "↓",
            entries[0].name,
            work,
            lambda _: (
                f"Saved {saved[0]}"
                if len(saved) == 1
                else f"Saved {described(entries)} in {directory}"
            ),
        )

    def _queue(
        self,
        arrow: str,
        name: str,
        work: Callable[[Progress], Entry | None],
        report: Callable[[Progress], str],
    ) -> None:
        self.jobs.append(_Job(arrow, Progress(name=name), work, report))
        if len(self.jobs) == 1:
            self._start_next()

    def _start_next(self) -> None:
        self.transfer_bar.display = bool(self.jobs)
        self.post_message(HintsChanged())
        if not self.jobs:
            return
        job, ticking = self.jobs[0], self.set_interval(_REDRAW, self.transfer_bar.refresh)

        def move_on() -> None:
            ticking.stop()
            self.jobs.popleft()
            self._start_next()

        def work() -> tuple[Entry | None, Noticed]:
            try:
                entry, notes = job.work(job.progress), job.progress.notes
            except CancelledError:
                return None, Noticed("Cancelled.")
            finally:
                self.call_later(move_on)
            return entry, Noticed(" ".join([job.report(job.progress), *notes[:2]]), "good")

        def finish(outcome: tuple[Entry | None, Noticed]) -> None:
            # A transfer that took a while must not pull the cursor from under the user's hands.
            if outcome[0] and self.files.current and self.files.current.id == started_on:
                self.reload(outcome[0])
            self.post_message(outcome[1])

        started_on = self.files.current.id if self.files.current else None
        self.run(work, finish)

    def action_cancel(self) -> None:
        self.jobs[0].progress.cancelled = True

    def transfer_line(self, palette: Palette, width: int) -> Line:
        if not self.jobs:
            return []
        job = self.jobs[0]
        progress, more = job.progress, f" +{len(self.jobs) - 1}" * (len(self.jobs) > 1)
        amount = f" {progress.fraction:4.0%} of {human_size(progress.total)}{more}  "
        return spread(
            [
                Segment(f" {job.arrow} ", palette.accent),
                Segment(clean_line(progress.name), palette.text),
            ],
            [
                Segment(" "),
                *gauge(progress.fraction, width // 4, palette),
                Segment(amount, palette.muted),
            ],
            width,
        )


def _replacing(old: Entry) -> str:
    ended = f", and ends its {counted(old.links, 'public link')}" * bool(old.links)
    return f"A new version replaces the old one for good{ended}."
