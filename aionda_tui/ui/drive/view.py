"""What the Drive pane shows: a folder or a search, in some order, and moving between them."""

from collections.abc import Callable
from typing import Any

from rich.segment import Segment
from textual.widget import Widget

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.drive.names import sort_key
from aionda_tui.drive.service import Drive
from aionda_tui.drive.tree import Entry
from aionda_tui.sync.events import DriveListed
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.drive.columns import Columns
from aionda_tui.ui.drive.work import choices
from aionda_tui.ui.notices import HintsChanged, ask, say
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, spread
from aionda_tui.ui.widgets.picker import Picker
from aionda_tui.ui.widgets.settling import Settling

_ORDER_SETTING = "ui.drive.order"
_ORDERS: dict[str, Callable[[Entry], Any]] = {
    "name": lambda one: sort_key(one.name),
    "date": lambda one: -one.description.modified,
    "size": lambda one: -one.size,
}
_SETTLE = 0.12  # Seconds without a key before a preview is fetched.


class DriveView:
    def __init__(self, pane: Widget, drive: Drive) -> None:
        self._pane = pane
        self._drive = drive
        self.columns = columns = Columns(pane, drive, self._title)
        self.files, self.folders = columns.files, columns.folders
        self._search_box = columns.search_box
        self.folder = drive.tree.root
        self._problem = ""
        """Why the listing may be out of date."""
        self._order = drive.session.store.setting(_ORDER_SETTING, "name")
        self._settling = Settling(pane, _SETTLE)

    @property
    def is_searching(self) -> bool:
        return self._search_box.display

    @property
    def is_typing(self) -> bool:
        return self._search_box.field.has_focus

    @property
    def is_at_root(self) -> bool:
        return self.folder.id == self._drive.tree.root.id

    @property
    def current(self) -> Entry:
        if self.files.current is None:
            raise InputError("There is nothing here.")
        return self.files.current

    @property
    def chosen(self) -> list[Entry]:
        """The selection, or else the entry under the cursor. A folder stands for what is in it."""
        selected, tree = self.files.selected, self._drive.tree
        return [
            one
            for one in self.files.entries
            if one.id in selected
            and selected.isdisjoint(above.id for above in tree.lineage(one)[:-1])
        ] or [self.current]

    # Showing.

    def listed(self, news: DriveListed) -> None:
        if news.problem not in ("", self._problem) and not news.is_offline:
            say(self._pane, news.problem, "error")
        self._problem = news.problem
        self.reload()

    def reload(self, on: Entry | None = None) -> None:
        """Show the service's tree as it is now, keeping the user's place."""
        tree, on = self._drive.tree, on or self.files.current
        self.folder = tree.get(self.folder.id) or tree.root
        entries = self._search_box.hits(tree) if self.is_searching else tree.children(self.folder)
        entries.sort(key=_ORDERS.get(self._order, _ORDERS["name"]))
        entries.sort(key=lambda one: not one.is_folder)
        if self.is_at_root and not self.is_searching and not self.columns.shows_folders:
            entries += tree.tops()[1:]
        self.files.when_empty, self.files.with_paths = self._when_empty(), self.is_searching
        self.files.show(tree, entries, on.id if on else None)
        self.folders.show(tree, self.folder)
        self.cursor_moved()

    def _when_empty(self) -> str:
        if self.is_searching:
            return "No name has that in it." if self._search_box.words else "Type part of a name."
        if not self._drive.quota:
            return self._problem or "Loading…"
        advice = f" Press {key_of('drive.upload')} to upload."
        return "Nothing here yet." + advice * self._drive.tree.may_write(self.folder)

    def _title(self, palette: Palette, width: int) -> Line:
        names = [one.name for one in self._drive.tree.lineage(self.folder)]
        path = " › ".join(names if len(names) <= 3 else [names[0], "…", *names[-2:]])
        count = counted(self.files.row_count, "item")
        detail = Segment(f" {count}, by {self._order}  ", palette.muted)
        if self.files.selected:
            detail = Segment(f" {len(self.files.selected):,} selected  ", palette.good)
        elif self._problem:
            detail = Segment(" not up to date  ", palette.warning)
        title = Segment(f" {'Search' if self.is_searching else path}", palette.strong)
        return spread([title], [detail], width)

    def cursor_moved(self) -> None:
        self._settling.then(self.columns.preview)
        self.columns.redraw_bars()
        self._pane.post_message(HintsChanged())

    def resized(self) -> None:
        self.columns.arrange()
        self.columns.preview()

    def next_order(self) -> None:
        self._order = {"name": "date", "date": "size"}.get(self._order, "name")
        self._drive.session.store.save_setting(_ORDER_SETTING, self._order)
        self.reload()

    def toggle_selected(self) -> None:
        self.files.selected ^= {self.current.id}
        self.files.step(1)
        self.reload()

    # Moving about.

    def take_focus(self) -> None:
        self._pane.screen.set_focus(self.files)

    def open_folder(self, folder: Entry, on: Entry | None = None) -> None:
        self.folder = folder
        self._search_box.close()
        self._show_afresh(on)

    def _show_afresh(self, on: Entry | None = None) -> None:
        """Without the cursor's place and the selection."""
        self.files.show(self._drive.tree, [], None)
        self.reload(on)

    def choose_folder(self) -> None:
        folders = choices(self._drive.tree, lambda one: one.is_folder)
        ask(self._pane, Picker("Go to folder", folders), self.open_folder)

    def back(self) -> None:
        tree = self._drive.tree
        if self.files.selected:
            self.files.selected.clear()
            self.reload()
        elif self.is_searching:
            self.open_folder(self.folder)
        elif self.is_at_root and self.files.has_focus and self.columns.shows_folders:
            self._pane.screen.set_focus(self.folders)
            return
        else:
            self.open_folder(tree.get(self.folder.parent) or tree.root, self.folder)
        self.take_focus()

    def escape(self) -> None:
        if self.files.selected or self.is_searching or not self.folder.is_top:
            self.back()
        self.take_focus()

    # Searching.

    def start_search(self) -> None:
        if not self.is_searching:
            self._search_box.open()
            self.reload()
        self._pane.screen.set_focus(self._search_box.field)

    def search_typed(self) -> None:
        if self.is_searching:
            self._show_afresh()

    def search_submitted(self) -> None:
        if self.files.row_count:
            self.take_focus()
