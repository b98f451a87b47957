"""Drive's columns, and moving through them. The commands build on this."""

from collections.abc import Callable
from typing import Any, TypeVar

from rich.segment import Segment
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical
from textual.timer import Timer

from aionda_tui.base.errors import InputError
from aionda_tui.base.folding import fold
from aionda_tui.base.text import counted, human_size
from aionda_tui.drive.names import sort_key
from aionda_tui.drive.service import Drive
from aionda_tui.drive.tree import Entry
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.drive.lists import FileList, FolderTree
from aionda_tui.ui.drive.viewer import Sheet
from aionda_tui.ui.drive.work import behind, choices
from aionda_tui.ui.notices import HintsChanged, ask
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, spread
from aionda_tui.ui.widgets.dialogs import plain, text_input
from aionda_tui.ui.widgets.lines import Bar, Rows
from aionda_tui.ui.widgets.picker import Picker
from aionda_tui.ui.workspace import Workspace

T = TypeVar("T")
_ORDER_SETTING = "ui.drive.order"
_ORDERS: dict[str, Callable[[Entry], Any]] = {
    "name": lambda one: sort_key(one.name),
    "date": lambda one: -one.description.modified,
    "size": lambda one: -one.size,
}
_SHEET_FROM = 120
_FOLDERS_FROM = 72
_SETTLE = 0.12  # Seconds without a key before a preview is fetched.


def gauge(fraction: float, width: int, palette: Palette, tone: str = "accent") -> Line:
    filled = min(width, round(width * fraction))
    return [
        Segment("━" * filled, getattr(palette, tone)),
        Segment("─" * (width - filled), palette.faint),
    ]


class _FindBox(Horizontal):
    BINDINGS = [Binding("down", "app.focus_next")]


class DriveView(Pane):
    DEFAULT_CSS = """
    DriveView { layout: horizontal; }
    DriveView > .folders { width: 19; background: $surface; }
    DriveView > .folders:ansi { border-right: vkey $border-blurred; }
    DriveView.-wide > .folders { width: 22; }
    DriveView > .files { width: 1fr; }
    DriveView > .sheet { width: 40%; padding-left: 1; border-left: vkey $border-blurred; }
    DriveView > .sheet > Bar { margin-bottom: 1; }
    DriveView _FindBox { height: 1; display: none; }
    DriveView _FindBox > Static { width: 3; color: $primary; text-style: bold; }
    DriveView _FindBox, DriveView Input, DriveView Input:focus {
        width: 1fr; background: $surface; background-tint: transparent;
    }
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        session = self.session
        self.drive = Drive(session)
        self.folder = self.drive.tree.root
        self.problem = ""
        """Why the listing may be out of date."""
        self.files = FileList(self.drive.tree)
        self.transfer_bar = Bar(self.transfer_line)
        self._order = session.store.setting(_ORDER_SETTING, "name")
        self._settling: Timer | None = None
        self._folders = FolderTree()
        self._sheet = Sheet(self.drive, glance=True)
        self._search = text_input()
        self._find_box = _FindBox(plain(" /"), self._search)
        brand = Bar(lambda palette, _: [Segment(" aionda", palette.strong + palette.accent)])
        self._columns = (
            Vertical(
                brand, self._folders, Bar(self._quota_gauge), Bar(self._quota), classes="folders"
            ),
            Vertical(
                Bar(self._heading), self._find_box, self.files, self.transfer_bar, classes="files"
            ),
            Vertical(Bar(self._sheet_heading), self._sheet, classes="sheet"),
        )

    def compose(self) -> ComposeResult:
        self.transfer_bar.display = False
        self._arrange(self.app.size.width)
        yield from self._columns

    def activate(self) -> None:
        self.screen.set_focus(self.files)

    def on_resize(self) -> None:
        self._arrange(self.size.width)
        self._glance()

    def _arrange(self, width: int) -> None:
        self.set_class(width >= _SHEET_FROM, "-wide")
        self._columns[0].display = width >= _FOLDERS_FROM
        self._columns[2].display = width >= _SHEET_FROM

    # What is shown.

    @property
    def is_searching(self) -> bool:
        return self._find_box.display

    @property
    def is_typing(self) -> bool:
        return self._search.has_focus

    @property
    def current(self) -> Entry:
        if self.files.current is None:
            raise InputError("There is nothing here.")
        return self.files.current

    @property
    def chosen(self) -> list[Entry]:
        """The selection, or else the entry under the cursor. A folder stands for what is in it."""
        selected, tree = self.files.selected, self.drive.tree
        return [
            one
            for one in self.files.entries
            if one.id in selected
            and selected.isdisjoint(above.id for above in tree.lineage(one)[:-1])
        ] or [self.current]

    def transfer_line(self, palette: Palette, width: int) -> Line:
        raise NotImplementedError

    def _heading(self, palette: Palette, width: int) -> Line:
        names = [one.name for one in self.drive.tree.lineage(self.folder)]
        title = " › ".join(names if len(names) <= 3 else [names[0], "…", *names[-2:]])
        detail = Segment(
            f" {counted(self.files.row_count, 'item')}, by {self._order}  ", palette.muted
        )
        if self.files.selected:
            detail = Segment(f" {len(self.files.selected):,} selected  ", palette.good)
        elif self.problem:
            detail = Segment(" not up to date  ", palette.warning)
        return spread(
            [Segment(f" {'Search' if self.is_searching else title}", palette.strong)],
            [detail],
            width,
        )

    def _sheet_heading(self, palette: Palette, _width: int) -> Line:
        return [Segment(self.files.current.name, palette.strong)] if self.files.current else []

    def _quota_gauge(self, palette: Palette, width: int) -> Line:
        if (quota := self.drive.quota) is None:
            return []
        fraction = quota.used / (quota.total or 1)
        return [
            Segment(" "),
            *gauge(fraction, width - 2, palette, "warning" if fraction > 0.9 else "accent"),
        ]

    def _quota(self, palette: Palette, _width: int) -> Line:
        quota = self.drive.quota
        return (
            [Segment(f" {human_size(quota.used)} of {human_size(quota.total)}", palette.muted)]
            if quota
            else []
        )

    def reload(self, on: Entry | None = None) -> None:
        """Show the service's tree as it is now, keeping the user's place."""
        tree, on = self.drive.tree, on or self.files.current
        self.folder = tree.get(self.folder.id) or tree.root
        if self.is_searching:
            words = fold(self._search.value).lower().split()
            named = (
                (one, fold(one.name).lower()) for one in tree.walk(*tree.tops()) if not one.is_top
            )
            entries = [one for one, name in named if words and all(word in name for word in words)]
            self.files.when_empty = "No name has that in it." if words else "Type part of a name."
        else:
            entries = tree.children(self.folder)
            empty = (
                "Nothing here yet."
                + f" Press {key_of('drive.upload')} to upload." * tree.may_write(self.folder)
            )
            self.files.when_empty = empty if self.drive.quota else self.problem or "Loading…"
        entries.sort(key=_ORDERS.get(self._order, _ORDERS["name"]))
        entries.sort(key=lambda one: not one.is_folder)
        if self.folder is tree.root and not self.is_searching and not self._columns[0].display:
            entries += tree.tops()[1:]
        self.files.with_paths = self.is_searching
        self.files.show(tree, entries, on.id if on else None)
        self._folders.show(tree, self.folder)
        self._cursor_moved()

    def _cursor_moved(self) -> None:
        if self._settling:
            self._settling.stop()
        self._settling = self.set_timer(_SETTLE, self._glance)
        self.query(Bar).refresh()
        self.post_message(HintsChanged())

    def _glance(self) -> None:
        self._sheet.show(self.files.current if self._columns[2].display else None)

    def run(self, work: Callable[[], T], then: Callable[[T], object]) -> None:
        def finish(result: T) -> None:
            self.reload()
            then(result)

        behind(self, self.drive, work, finish)

    def change(self, work: Callable[[], object], done: str) -> None:
        self.run(work, lambda _: self.say(done, "good"))

    # Moving about.

    def open_folder(self, folder: Entry, on: Entry | None = None) -> None:
        self.folder, self._find_box.display = folder, False
        self.files.show(self.drive.tree, [], None)
        self.reload(on)

    def on_rows_moved(self, event: Rows.Moved) -> None:
        if event.control is self.files:
            self._cursor_moved()
        else:
            self.open_folder(self._folders.folders[self._folders.cursor][0])

    def action_back(self) -> None:
        tree = self.drive.tree
        if self.files.selected:
            self.files.selected.clear()
            self.reload()
        elif self.is_searching:
            self.open_folder(self.folder)
        elif self.folder.id == tree.root.id and self.files.has_focus and self._columns[0].display:
            self.screen.set_focus(self._folders)
            return
        else:
            self.open_folder(tree.get(self.folder.parent) or tree.root, self.folder)
        self.activate()

    def action_escape(self) -> None:
        if self.files.selected or self.is_searching or not self.folder.is_top:
            self.action_back()
        self.activate()

    def action_go_to_folder(self) -> None:
        ask(
            self,
            Picker("Go to folder", choices(self.drive.tree, lambda one: one.is_folder)),
            self.open_folder,
        )

    def action_select(self) -> None:
        self.files.selected ^= {self.current.id}
        self.files.step(1)
        self.reload()

    def action_sort(self) -> None:
        self._order = {"name": "date", "date": "size"}.get(self._order, "name")
        self.session.store.save_setting(_ORDER_SETTING, self._order)
        self.reload()

    def action_search(self) -> None:
        if not self.is_searching:
            self._search.value, self._find_box.display = "", True
            self.reload()
        self.screen.set_focus(self._search)

    def on_input_changed(self) -> None:
        if self.is_searching:
            self.files.show(self.drive.tree, [], None)
            self.reload()

    def on_input_submitted(self) -> None:
        if self.files.row_count:
            self.activate()
