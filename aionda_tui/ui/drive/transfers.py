"""Uploading and downloading: what to ask the user first, and what to say afterwards."""

import os
from collections.abc import Callable
from pathlib import Path

from textual.widget import Widget

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.drive import names
from aionda_tui.drive.download import Downloader
from aionda_tui.drive.progress import Progress
from aionda_tui.drive.service import Drive
from aionda_tui.drive.tree import Entry
from aionda_tui.drive.upload import Uploader
from aionda_tui.ui.drive.rendering import described
from aionda_tui.ui.drive.transfer_queue import Transfer, TransferQueue
from aionda_tui.ui.drive.view import DriveView
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import PathPrompt, Question, typed_path

_SAVE_SETTING = "ui.save_directory"
_UPLOAD_SETTING = "ui.drive.upload_directory"


class Transfers:
    def __init__(self, pane: Widget, drive: Drive, view: DriveView, queue: TransferQueue) -> None:
        self._pane = pane
        self._drive = drive
        self._store = drive.session.store
        self._view = view
        self._queue = queue

    def upload(self) -> None:
        folder = self._view.folder

        def chosen(path: Path) -> None:
            name = names.tidy(path.resolve().name if path.is_dir() else path.name)
            old = self._drive.tree.child(folder, name)
            if old is None:
                self._upload(path, folder, name)
                return
            other = names.free(name, lambda one: self._drive.tree.child(folder, one))
            merge = "merge; files that differ get a new version" if old.is_folder else "new version"
            question = Question(
                f"“{name}” is here already", _replacing(old), {"v": merge, "k": "keep both"}
            )
            ask(
                self._pane,
                question,
                lambda key: self._upload(path, folder, name if key == "v" else other),
            )

        self._ask_path(
            f"Upload to {folder.name}", "A file, or a directory with all that is in it.", chosen
        )

    def upload_new_version(self) -> None:
        old = self._view.current
        folder = self._drive.tree.lineage(old)[-2]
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
            self._store.save_setting(_UPLOAD_SETTING, text[: text.rstrip("/").rfind("/") + 1])
            then(typed_path(text))

        ask(self._pane, PathPrompt(title, self._store.setting(_UPLOAD_SETTING, ""), note), typed)

    def _upload(self, path: Path, folder: Entry, name: str) -> None:
        def report(progress: Progress) -> str:
            if progress.unchanged and not progress.files:
                return f"“{name}” is up to date."
            return (
                f"Uploaded “{name}”" + f", {counted(progress.files, 'file')}" * path.is_dir() + "."
            )

        def work(progress: Progress) -> Entry:
            return Uploader(self._drive, progress).put(path, folder, name)

        self._queue.add(Transfer("↑", Progress(name=name), work, report))

    def download(self) -> None:
        entries = self._view.chosen

        def into(typed: str) -> None:
            self._store.save_setting(_SAVE_SETTING, typed)
            directory, name_of = typed_path(typed), Downloader(self._drive).name_on_disk
            clashes = [one for one in entries if os.path.lexists(directory / name_of(one))]
            if not clashes:
                self._download(entries, directory, "k")
                return
            question = Question(
                f"{described(clashes)} is there already",
                f"In {typed}",
                {"k": "keep both", "r": "replace"},
            )
            ask(self._pane, question, lambda key: self._download(entries, directory, key))

        usual = self._store.setting(
            _SAVE_SETTING, "~/Downloads/" if (Path.home() / "Downloads").is_dir() else "~/"
        )
        ask(self._pane, PathPrompt(f"Download {described(entries)} to the directory", usual), into)

    def _download(self, entries: list[Entry], directory: Path, on_clash: str) -> None:
        saved: list[Path] = []

        def work(progress: Progress) -> None:
            directory.mkdir(parents=True, exist_ok=True)
            downloader = Downloader(self._drive, progress)
            for entry in map(self._drive.tree.current, entries):
                name = names.free(
                    downloader.name_on_disk(entry),
                    lambda one: (
                        directory / one in saved
                        or (on_clash == "k" and os.path.lexists(directory / one))
                    ),
                )
                saved.append(directory / name)
                downloader.get(entry, saved[-1], overwrite=on_clash == "r")

        def report(_progress: Progress) -> str:
            what = saved[0] if len(saved) == 1 else f"{described(entries)} in {directory}"
            return f"Saved {what}"

        self._view.files.selected.clear()
        self._queue.add(Transfer("↓", Progress(name=entries[0].name), work, report))


def _replacing(old: Entry) -> str:
    ended = f", and ends its {counted(old.links, 'public link')}" * bool(old.links)
    return f"A new version replaces the old one for good{ended}."
