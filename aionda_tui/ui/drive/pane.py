"""The Drive as it is used: the view and its commands, kept up to date by push."""

import asyncio
from collections.abc import Callable
from functools import partial

from textual.message import Message

from aionda_tui.base.errors import AiondaError, ConnectionFailedError
from aionda_tui.base.text import counted
from aionda_tui.drive.tree import Entry
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.drive.linking import Linking
from aionda_tui.ui.drive.rendering import details
from aionda_tui.ui.drive.sharing import Sharing
from aionda_tui.ui.drive.transfers import Transfers, described
from aionda_tui.ui.drive.viewer import Viewer
from aionda_tui.ui.drive.work import choices
from aionda_tui.ui.notices import ask, reporting
from aionda_tui.ui.widgets.cells import fit
from aionda_tui.ui.widgets.dialogs import Pager, Prompt, Question
from aionda_tui.ui.widgets.lines import Rows
from aionda_tui.ui.widgets.picker import Picker
from aionda_tui.ui.work import in_thread

_PAUSE = 0.2  # Between listings. A folder's upload sends an event for each file.


class _Pushed(Message):
    pass


class DrivePane(Transfers, Sharing, Linking):
    SCOPE = "drive"

    async def on_mount(self) -> None:
        self._wanted = asyncio.Event()
        self._subscription = self.session.events.subscribe("drive", self._on_push)
        with reporting(self):
            await in_thread(self.drive.load)
        self.reload()
        self.run_worker(self._keep_up(), "drive-sync")

    def on_unmount(self) -> None:
        self._subscription.stop()

    def _on_push(self, _event: str) -> None:
        self.post_message(_Pushed())

    def on__pushed(self) -> None:
        self._wanted.set()

    def action_refresh(self) -> None:
        self.change(self.drive.refresh, "Up to date.")

    async def _keep_up(self) -> None:
        while True:
            self._wanted.clear()
            try:
                await in_thread(self.drive.refresh)
                self.problem = ""
            except AiondaError as error:
                if str(error) != self.problem and not isinstance(error, ConnectionFailedError):
                    self.say(str(error), "error")
                self.problem = str(error)
            self.reload()
            await asyncio.sleep(_PAUSE * (10 if self.jobs else 1))
            await self._wanted.wait()

    def action_open(self) -> None:
        if not self.files.has_focus:
            self.activate()
        elif self.current.is_folder:
            self.open_folder(self.current)
        else:
            ask(self, Viewer(self.drive, self.current), lambda _: self.action_download())

    def on_rows_chosen(self, event: Rows.Chosen) -> None:
        event.prevent_default()
        if event.control is self.files:
            self.action_open()

    def action_details(self) -> None:
        tree, entry = self.drive.tree, self.current
        self.app.push_screen(Pager(tree.path(entry), partial(details, tree, entry)))

    def action_new_folder(self) -> None:
        folder = self.folder
        ask(
            self,
            Prompt(f"New folder in {folder.name}"),
            lambda name: self.run(lambda: self.drive.create_folder(folder, name), self.reload),
        )

    def action_rename(self) -> None:
        entry = self.current
        ask(
            self,
            Prompt("Rename to", entry.name),
            lambda name: self.change(lambda: self.drive.move(entry, name=name), "Renamed."),
        )

    def action_move(self) -> None:
        entries, tree = self.chosen, self.drive.tree
        barred = {one.id for one in tree.walk(*entries)} | {one.parent for one in entries[:1]}

        def is_open(folder: Entry) -> bool:
            fits = folder.is_folder and folder.owner == entries[0].owner
            return fits and folder.id not in barred and tree.may_write(folder)

        def move(folder: Entry) -> None:
            shared = sorted({one.username for one in tree.shares(folder)} - {tree.me})
            done = (
                f"Moved to {tree.path(folder)}"
                + f", which is shared with {', '.join(shared)}" * bool(shared)
            )
            self.change(
                partial(_each, entries, partial(self.drive.move, folder=folder)), f"{done}."
            )

        if folders := choices(tree, is_open):
            ask(self, Picker(f"Move {described(entries)} to", folders), move)
        else:
            self.say(
                f"There is no folder to move it to. Press {key_of('drive.new_folder')} to make one.",
                "warning",
            )

    def action_delete(self) -> None:
        entries, tree = self.chosen, self.drive.tree
        if (entry := entries[0]).owner != tree.me:
            question = Question(
                f"Leave “{entry.name}”?", f"It stays in the Drive of {entry.owner}.", {"y": "leave"}
            )
            ask(
                self,
                question,
                lambda _: self.change(lambda: self.drive.unshare(entry, tree.me), "Left."),
            )
            return
        everything = list(tree.walk(*entries))
        files = counted(sum(not one.is_folder for one in everything), "file")
        text = f"That deletes {files} in all. " * (len(everything) > len(entries))
        text += "This cannot be undone."
        if any(one.shares or one.links for one in everything):
            text += " Shares and links end too."
        if len(entries) > 1:
            text = f"{fit(', '.join(one.name for one in entries), 180).rstrip()}\n\n{text}"
        delete = partial(_each, entries, self.drive.delete)
        question = Question(f"Delete {described(entries)}?", text, {"y": "delete"})
        ask(self, question, lambda _: self.change(delete, f"Deleted {described(entries)}."))

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:  # noqa: ARG002
        tree, entry = self.drive.tree, self.files.current
        general = {
            "upload": tree.may_write(self.folder) and not self.is_searching,
            "new_folder": tree.may_write(self.folder) and not self.is_searching,
            "cancel": bool(self.jobs),
            "open": entry is not None or not self.files.has_focus,
        }
        usable = entry is not None and not entry.is_top and not entry.is_damaged
        mine = entry is not None and entry.owner == tree.me
        writable = usable and entry is not None and tree.may_write(entry)
        is_file = entry is not None and not entry.is_folder
        on_entry = {
            **dict.fromkeys(("select", "details"), entry is not None and not entry.is_top),
            "rename": writable or (entry is not None and entry.repaired is not None),
            "move": writable,
            "download": usable,
            "share": usable and mine,
            "links": usable and mine and is_file,
            "new_version": writable and is_file,
            "delete": mine
            or (entry is not None and any(one.username == tree.me for one in entry.shares)),
        }
        return (general | on_entry).get(action, True)

    def hints(self) -> list[str]:
        if self.is_typing:
            return ["drive.escape"]
        names = ["cancel"]
        if self.files.selected:
            names += ["select", "download", "move", "delete", "back"]
        else:
            names += ["back"] * (self.is_searching or self.folder.id != self.drive.tree.root.id)
            names += ["open", "upload", "download", "share", "links", "search", "new_folder"]
            names += ["rename", "move", "delete", "sort"]
        return [f"drive.{name}" for name in names]


def _each(entries: list[Entry], change: Callable[[Entry], None]) -> None:
    for entry in entries:
        change(entry)
