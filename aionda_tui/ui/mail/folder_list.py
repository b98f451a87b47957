"""The folders, with their unread counts."""

from rich.segment import Segment
from textual.binding import Binding

from aionda_tui.mail.model import DRAFTS, OUTBOX, SPAM, TRASH, Folder
from aionda_tui.ui.widgets.cells import Line, spread
from aionda_tui.ui.widgets.lines import Rows


class FolderList(Rows):
    BINDINGS = [Binding("enter,right", "choose")]

    def __init__(self) -> None:
        super().__init__(id="folders")
        self.folders: list[Folder] = []

    @property
    def row_count(self) -> int:
        return len(self.folders)

    def show(self, folders: list[Folder], current: str) -> None:
        """The outbox is listed only while there is something to see in it."""
        self.folders = [
            one for one in folders if one.id != OUTBOX or one.messages or current == OUTBOX
        ]
        self.place_cursor([one.id for one in self.folders].index(current))
        self.refresh()

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        folder, palette = self.folders[index], self.palette
        count, style = (
            folder.unread,
            palette.muted if folder.id in (SPAM, TRASH) else palette.accent,
        )
        if folder.id in (DRAFTS, OUTBOX):
            count, style = (
                folder.messages,
                palette.warning if folder.id == OUTBOX else palette.muted,
            )
        name = palette.strong if index == self.cursor else palette.text if count else palette.muted
        return spread(
            [Segment(folder.name, name)], [Segment(f" {count:,} " if count else " ", style)], width
        )

    def action_choose(self) -> None:
        self.post_message(self.Chosen(self))
