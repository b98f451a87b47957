"""The folders, with their unread counts, and under them the saved searches."""

from collections.abc import Sequence

from rich.segment import Segment
from textual.binding import Binding

from aionda_tui.mail.model import DRAFTS, OUTBOX, SPAM, TRASH, Folder, SavedSearch
from aionda_tui.ui.mail.lists.place import Place
from aionda_tui.ui.widgets.cells import Line, spread
from aionda_tui.ui.widgets.lines import Rows


class FolderList(Rows):
    BINDINGS = [Binding("enter,right", "choose")]

    def __init__(self) -> None:
        super().__init__(id="folders")
        self.places: list[Place] = []

    @property
    def row_count(self) -> int:
        return len(self.places)

    @property
    def current(self) -> Place:
        return self.places[self.cursor]

    def show(self, folders: list[Folder], searches: Sequence[SavedSearch], current: Place) -> None:
        """The outbox is listed only while there is something to see in it."""
        listed = [one for one in folders if one.id != OUTBOX or one.messages or one == current]
        self.places = [*listed, *searches]
        self.place_cursor(self.places.index(current))
        self.redraw()

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        folder, palette = self.places[index], self.palette
        if isinstance(folder, SavedSearch):
            name = palette.strong if index == self.cursor else palette.muted
            return [Segment("/", palette.quote), Segment(folder.name, name)]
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
        mark = Segment("⇄" * folder.is_shared, palette.quote)
        mark = Segment("!", palette.error) if folder.problem else mark
        return spread(
            [mark, Segment(folder.name, name)],
            [Segment(f" {count:,} " if count else " ", style)],
            width,
        )

    def action_choose(self) -> None:
        self.post_message(self.Chosen(self))
