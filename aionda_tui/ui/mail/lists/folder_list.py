"""The folders of each account, with their unread counts, and under them the saved searches."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rich.cells import cell_len
from rich.segment import Segment
from textual.binding import Binding

from aionda_tui.mail.model import DRAFTS, INBOX, OUTBOX, SPAM, TRASH, Folder, SavedSearch
from aionda_tui.ui.mail.lists.place import Place
from aionda_tui.ui.notices import Tone
from aionda_tui.ui.widgets.cells import Line, spread
from aionda_tui.ui.widgets.lines import Rows


class _Heading(NamedTuple):
    account: str


class FolderList(Rows):
    BINDINGS = [Binding("enter,right", "choose")]

    def __init__(self, names: Mapping[str, str]) -> None:
        """`names` has a heading for each account, or is empty if there is only one."""
        super().__init__(id="folders")
        self._names = names
        self._rows: list[Place | _Heading] = []
        self._tones: Mapping[str, Tone] = {}

    @property
    def row_count(self) -> int:
        return len(self._rows)

    @property
    def places(self) -> list[Place]:
        return [one for one in self._rows if not isinstance(one, _Heading)]

    @property
    def current(self) -> Place:
        return next(one for one in self._rows[self.cursor :] if not isinstance(one, _Heading))

    def show(self, folders: list[Folder], searches: Sequence[SavedSearch], current: Place) -> None:
        """The outbox is listed only while there is something to see in it."""
        self._rows = []
        for one in folders:
            if one.id == INBOX and one.account in self._names:
                self._rows.append(_Heading(one.account))
            if one.id != OUTBOX or one.messages or one == current:
                self._rows.append(one)
        self._rows += searches
        self.place_cursor(self._rows.index(current))
        self.redraw()

    def show_links(self, tones: Mapping[str, Tone]) -> None:
        """How each account's connection is doing."""
        if self._names and tones != self._tones:
            self._tones = tones
            self.redraw()

    def move_cursor(self, row: int) -> None:
        if 0 <= row < self.row_count and isinstance(self._rows[row], _Heading):
            row += 1 if row > self.cursor else -1
        super().move_cursor(row)

    def _heading(self, account: str, width: int) -> Line:
        tone = self._tones.get(account, "muted")
        mark = Segment(" ● " if tone == "good" else " ○ ", getattr(self.palette, tone))
        name = account if cell_len(account) <= width - 3 else self._names[account]
        return spread([Segment(name, self.palette.accent)], [mark], width)

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        folder, palette = self._rows[index], self.palette
        if isinstance(folder, _Heading):
            return self._heading(folder.account, width)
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
            [Segment(" " * (folder.account in self._names)), mark, Segment(folder.name, name)],
            [Segment(f" {count:,} " if count else " ", style)],
            width,
        )

    def action_choose(self) -> None:
        self.post_message(self.Chosen(self))
