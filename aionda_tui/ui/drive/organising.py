"""Making folders, and renaming, moving and deleting what is in them."""

from collections.abc import Callable
from functools import partial

from textual.widget import Widget

from aionda_tui.base.text import counted
from aionda_tui.drive.service import Drive
from aionda_tui.drive.tree import Entry
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.drive.rendering import described
from aionda_tui.ui.drive.server_calls import ServerCalls
from aionda_tui.ui.drive.view import DriveView
from aionda_tui.ui.drive.work import choices
from aionda_tui.ui.notices import ask, say
from aionda_tui.ui.widgets.cells import fit
from aionda_tui.ui.widgets.dialogs import Prompt, Question
from aionda_tui.ui.widgets.picker import Picker


class Organising:
    def __init__(self, pane: Widget, drive: Drive, view: DriveView, calls: ServerCalls) -> None:
        self._pane = pane
        self._drive = drive
        self._view = view
        self._calls = calls

    def new_folder(self) -> None:
        folder = self._view.folder

        def create(name: str) -> None:
            self._calls.run(lambda: self._drive.create_folder(folder, name), self._view.reload)

        ask(self._pane, Prompt(f"New folder in {folder.name}"), create)

    def rename(self) -> None:
        entry = self._view.current

        def rename(name: str) -> None:
            self._calls.change(lambda: self._drive.move(entry, name=name), "Renamed.")

        ask(self._pane, Prompt("Rename to", entry.name), rename)

    def move(self) -> None:
        entries, tree = self._view.chosen, self._drive.tree
        barred = {one.id for one in tree.walk(*entries)} | {entries[0].parent}

        def is_open(folder: Entry) -> bool:
            fits = folder.is_folder and folder.owner == entries[0].owner
            return fits and folder.id not in barred and tree.may_write(folder)

        def move(folder: Entry) -> None:
            shared = sorted({one.username for one in tree.shares(folder)} - {tree.me})
            warning = f", which is shared with {', '.join(shared)}" * bool(shared)
            done = f"Moved to {tree.path(folder)}{warning}."
            self._change_each(entries, partial(self._drive.move, folder=folder), done)

        if folders := choices(tree, is_open):
            ask(self._pane, Picker(f"Move {described(entries)} to", folders), move)
        else:
            advice = f"Press {key_of('drive.new_folder')} to make one."
            say(self._pane, f"There is no folder to move it to. {advice}", "warning")

    def delete(self) -> None:
        entries, tree = self._view.chosen, self._drive.tree
        if entries[0].owner != tree.me:
            self._leave(entries[0])
            return
        everything = list(tree.walk(*entries))
        files = counted(sum(not one.is_folder for one in everything), "file")
        text = f"That deletes {files} in all. " * (len(everything) > len(entries))
        text += "This cannot be undone."
        if any(one.shares or one.links for one in everything):
            text += " Shares and links end too."
        if len(entries) > 1:
            text = f"{fit(', '.join(one.name for one in entries), 180).rstrip()}\n\n{text}"
        what = described(entries)
        ask(
            self._pane,
            Question(f"Delete {what}?", text, {"y": "delete"}),
            lambda _: self._change_each(entries, self._drive.delete, f"Deleted {what}."),
        )

    def _leave(self, entry: Entry) -> None:
        def leave(_answer: str) -> None:
            self._calls.change(lambda: self._drive.unshare(entry, self._drive.tree.me), "Left.")

        text = f"It stays in the Drive of {entry.owner}."
        ask(self._pane, Question(f"Leave “{entry.name}”?", text, {"y": "leave"}), leave)

    def _change_each(
        self, entries: list[Entry], change: Callable[[Entry], None], done: str
    ) -> None:
        def work() -> None:
            for entry in entries:
                change(entry)

        self._calls.change(work, done, delays_lock=True)
