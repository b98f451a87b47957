"""The mail pane's three columns: which of them fit, and their titles."""

from rich.segment import Segment
from textual.widget import Widget

from aionda_tui.mail.store.order import Sort
from aionda_tui.ui.engine.frames import Column
from aionda_tui.ui.mail.lists.folder_list import FolderList
from aionda_tui.ui.mail.lists.listing import ORDERS
from aionda_tui.ui.mail.lists.message_list import MessageList
from aionda_tui.ui.mail.lists.search_box import SearchBox
from aionda_tui.ui.mail.reader.thread import Reader
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, spread, width_of
from aionda_tui.ui.widgets.lines import Bar

CSS = """
MailPane { layout: horizontal; }
MailPane #sidebar { width: 15; background: $surface; }
MailPane.-wide #sidebar { width: 20; }
MailPane #sidebar:ansi { border-right: vkey $border-blurred; }
MailPane #list { width: 1fr; }
MailPane.-wide #list { width: 34%; max-width: 57; border-right: vkey $border-blurred; }
MailPane #reading { width: 1fr; }
"""
_SIDE_BY_SIDE_FROM = 120
_FOLDERS_FROM = 72


class Columns:
    def __init__(
        self,
        pane: Widget,
        folders: FolderList,
        search_box: SearchBox,
        messages: MessageList,
        reader: Reader,
    ) -> None:
        self._pane = pane
        self._search_box, self._list, self._reader = search_box, messages, reader
        self._titles = (Bar(self._list_title), Bar(self._reader_title))
        brand = Bar(lambda palette, _: [Segment(" aionda", palette.strong + palette.accent)])
        self.widgets = (
            Column(brand, folders, id="sidebar"),
            Column(self._titles[0], search_box, messages, id="list"),
            Column(self._titles[1], reader, id="reading"),
        )
        self.is_wide = False
        """The list and the reader stand side by side."""

    @property
    def shows_folders(self) -> bool:
        return self.widgets[0].display

    def arrange(self, *, reading: bool) -> None:
        width = self._pane.size.width or self._pane.app.size.width
        wide = self.is_wide = width >= _SIDE_BY_SIDE_FROM
        self._pane.set_class(wide, "-wide")
        sidebar, messages, reader = self.widgets
        sidebar.display = wide or (width >= _FOLDERS_FROM and not reading)
        messages.display = wide or not reading
        reader.display = wide or reading

    def redraw_titles(self) -> None:
        for title in self._titles:
            title.redraw()

    def _list_title(self, palette: Palette, width: int) -> Line:
        if problem := self._search_box.problem:
            return [Segment(f" {problem}", palette.warning)]
        messages, listing = self._list, self._list.listing
        detail = Segment(f"{listing.detail}  ", palette.muted)
        if size := messages.selection_size:
            count = "All" if messages.all_selected and not messages.selected else f"{size:,}"
            detail = Segment(f"{count} selected  ", palette.good)
        remark = Segment(f" {listing.remark} ", palette.muted)
        title = [Segment(f" {listing.title} ", palette.strong)]
        if listing.sort is not Sort.NEWEST:
            title.append(Segment(f"{ORDERS[listing.sort]} ", palette.quote))
        if width_of([*title, detail]) > width and not size:
            detail = Segment(f" {listing.detail.partition(' · ')[0]}  ", palette.muted)
        return spread([*title, remark], [detail], width)

    def _reader_title(self, palette: Palette, width: int) -> Line:
        if self._reader.row is None:
            return []
        subject = Segment(f" {self._reader.row.subject or '(no subject)'}", palette.strong)
        return spread([subject], [Segment(f" {self._reader.place}  ", palette.muted)], width)
