"""The Drive pane's three columns: which of them fit, and the lines above and below them."""

from collections.abc import Callable

from rich.segment import Segment
from textual.widget import Widget

from aionda_tui.base.text import human_size
from aionda_tui.drive.service import Drive
from aionda_tui.ui.drive.lists import FileList, FolderTree
from aionda_tui.ui.drive.rendering import gauge
from aionda_tui.ui.drive.search_box import NameSearchBox
from aionda_tui.ui.drive.transfer_bar import TransferBar
from aionda_tui.ui.drive.viewer import Sheet
from aionda_tui.ui.engine.frames import Column
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line
from aionda_tui.ui.widgets.lines import Bar

CSS = """
DrivePane { layout: horizontal; }
DrivePane > .folders { width: 19; background: $surface; }
DrivePane > .folders:ansi { border-right: vkey $border-blurred; }
DrivePane.-wide > .folders { width: 22; }
DrivePane > .files { width: 1fr; }
DrivePane > .sheet { width: 40%; padding-left: 1; border-left: vkey $border-blurred; }
DrivePane > .sheet > Bar { margin-bottom: 1; }
DrivePane NameSearchBox { height: 1; }
DrivePane NameSearchBox > Static { width: 3; color: $primary; text-style: bold; }
DrivePane NameSearchBox, DrivePane Input, DrivePane Input:focus {
    width: 1fr; background: $surface; background-tint: transparent;
}
"""
_SHEET_FROM = 120
_FOLDERS_FROM = 72


class Columns:
    def __init__(
        self, pane: Widget, drive: Drive, list_title: Callable[[Palette, int], Line]
    ) -> None:
        self._pane = pane
        self._drive = drive
        self.folders = FolderTree()
        self.search_box = NameSearchBox()
        self.files = FileList(drive.tree)
        self.transfer_bar = TransferBar()
        self._sheet = Sheet(drive, glance=True)
        brand = Bar(lambda palette, _: [Segment(" aionda", palette.strong + palette.accent)])
        quota = (Bar(self._quota_gauge), Bar(self._quota))
        self.widgets = (
            Column(brand, self.folders, *quota, classes="folders"),
            Column(
                Bar(list_title), self.search_box, self.files, self.transfer_bar, classes="files"
            ),
            Column(Bar(self._sheet_title), self._sheet, classes="sheet"),
        )

    @property
    def shows_folders(self) -> bool:
        return self.widgets[0].display

    def arrange(self) -> None:
        width = self._pane.size.width or self._pane.app.size.width
        self._pane.set_class(width >= _SHEET_FROM, "-wide")
        folders, _, sheet = self.widgets
        folders.display = width >= _FOLDERS_FROM
        sheet.display = width >= _SHEET_FROM

    def redraw_bars(self) -> None:
        self._pane.query(Bar).refresh()

    def preview(self) -> None:
        """Of the entry under the cursor. Nothing is fetched while there is no room to show it."""
        self._sheet.show(self.files.current if self.widgets[2].display else None)

    def _sheet_title(self, palette: Palette, _width: int) -> Line:
        return [Segment(self.files.current.name, palette.strong)] if self.files.current else []

    def _quota_gauge(self, palette: Palette, width: int) -> Line:
        if (quota := self._drive.quota) is None:
            return []
        fraction = quota.used / (quota.total or 1)
        tone = "warning" if fraction > 0.9 else "accent"
        return [Segment(" "), *gauge(fraction, width - 2, palette, tone)]

    def _quota(self, palette: Palette, _width: int) -> Line:
        if (quota := self._drive.quota) is None:
            return []
        return [Segment(f" {human_size(quota.used)} of {human_size(quota.total)}", palette.muted)]
