"""The folders of each account, with their unread counts, and under them the saved searches."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence

from rich.cells import cell_len
from rich.segment import Segment
from textual import events
from textual.binding import Binding

from aionda_tui.mail.model import DRAFTS, NOT_FOR_READING, OUTBOX, SPAM, TRASH, Folder, SavedSearch
from aionda_tui.store.local import LocalStore
from aionda_tui.ui.mail.lists.folder_tree import Branch, branches, visible
from aionda_tui.ui.mail.lists.place import Place
from aionda_tui.ui.notices import Tone, reporting
from aionda_tui.ui.widgets.cells import Line, spread, width_of
from aionda_tui.ui.widgets.lines import Rows

_FOLDED_SETTING = "ui.mail.folded_folders"

_ROOM_FOR_ALL_INBOXES = 17  # With a count.


class FolderList(Rows):
    """The cursor passes over headings and parents that are no folder, unless they are folded.

    A folded row also stands for what it hides, so the cursor rests there while one of those is open.
    """

    BINDINGS = [Binding("enter,right", "choose"), Binding("left", "fold")]

    def __init__(self, names: Mapping[str, str], store: LocalStore) -> None:
        """`names` has a heading for each account, or is empty if there is only one."""
        super().__init__(id="folders")
        self._names = names
        self._store = store
        self._folded = set(store.setting(_FOLDED_SETTING, list[str]()))
        self._folders: list[Folder] = []
        self._searches: Sequence[SavedSearch] = ()
        self._tree: Sequence[Branch] = ()
        self._shown: list[int] = []
        """The place in the tree of each row."""
        self._open = 0
        """The same for the open folder."""
        self._tones: Mapping[str, Tone] = {}

    @property
    def row_count(self) -> int:
        return len(self._shown) + len(self._searches)

    @property
    def places(self) -> list[Place]:
        """Also those that a fold hides."""
        return [*(self._folders[one.first] for one in self._tree if one.is_folder), *self._searches]

    @property
    def current(self) -> Place:
        return self._place_at(self.cursor)

    def neighbour(self, direction: int) -> Place:
        """Going round at the ends."""
        return self._place_at(self._stop_from(self.cursor + direction, direction))

    def show(self, folders: list[Folder], searches: Sequence[SavedSearch], current: Place) -> None:
        """The outbox is listed only while there is something to see in it."""
        self._folders = [
            one for one in folders if one.id != OUTBOX or one.messages or one == current
        ]
        self._searches = searches
        self._tree = branches(self._folders, headed=bool(self._names))
        self._shown = visible(self._tree, self._folded)
        if isinstance(current, SavedSearch):
            self.place_cursor(len(self._shown) + searches.index(current))
        else:
            self._open = next(
                place
                for place, one in enumerate(self._tree)
                if one.is_folder
                and (folder := self._folders[one.first]).id == current.id
                and folder.account == current.account
            )
            self.place_cursor(bisect_right(self._shown, self._open) - 1)
        self.redraw()

    def show_links(self, tones: Mapping[str, Tone]) -> None:
        """How each account's connection is doing."""
        if self._names and tones != self._tones:
            self._tones = tones
            self.redraw()

    def move_cursor(self, row: int) -> None:
        row = max(0, min(row, self.row_count - 1))
        super().move_cursor(self._stop_from(row, 1 if row > self.cursor else -1))

    def _branch_at(self, row: int) -> Branch | None:
        return self._tree[self._shown[row]] if row < len(self._shown) else None

    def _place_at(self, row: int) -> Place:
        branch = self._branch_at(row)
        return self._folders[branch.first] if branch else self._searches[row - len(self._shown)]

    def _is_stop(self, row: int) -> bool:
        branch = self._branch_at(row)
        return not branch or branch.is_folder or branch.key in self._folded

    def _stop_from(self, row: int, direction: int) -> int:
        while not self._is_stop(row % self.row_count):
            row += direction
        return row % self.row_count

    # Folding.

    @property
    def can_unfold(self) -> bool:
        branch = self._branch_at(self.cursor)
        return bool(branch and branch.descendants and branch.key in self._folded)

    @property
    def can_fold(self) -> bool:
        return self._nearest_open_parent() is not None

    @property
    def can_toggle(self) -> bool:
        return self.can_unfold or self.can_fold

    def toggle(self) -> None:
        if self.can_unfold:
            self.unfold()
        else:
            self.fold()

    def fold(self) -> None:
        """The row under the cursor, or if that has nothing to hide, its parent."""
        if branch := self._nearest_open_parent():
            self._toggle(branch)

    def unfold(self) -> None:
        if self.can_unfold:
            self._toggle(self._tree[self._shown[self.cursor]])

    def _nearest_open_parent(self) -> Branch | None:
        if self.cursor >= len(self._shown):
            return None
        here = self._shown[self.cursor]
        for place in self._shown[self.cursor :: -1]:
            branch = self._tree[place]
            is_open = branch.descendants and branch.key not in self._folded
            if is_open and place + branch.descendants >= here:
                return branch
        return None

    def _toggle(self, branch: Branch) -> None:
        is_on_folder = self.cursor < len(self._shown)
        current = self._folders[self._tree[self._open].first] if is_on_folder else self.current
        self._store.save_setting(_FOLDED_SETTING, sorted(self._folded ^ {branch.key}))
        self._folded ^= {branch.key}
        self.show(self._folders, self._searches, current)
        if branch.is_folder and self._branch_at(self.cursor) is branch and current != self.current:
            self.post_message(self.Moved(self))

    def action_fold(self) -> None:
        with reporting(self):
            self.fold()

    def action_choose(self) -> None:
        branch = self._branch_at(self.cursor)
        if branch and not branch.is_folder:
            with reporting(self):
                self.unfold()
        else:
            self.post_message(self.Chosen(self))

    def on_click(self, event: events.Click) -> None:
        """On a parent's mark, or anywhere on one that is no folder, it folds or unfolds."""
        offset = event.get_content_offset(self)
        branch = self._branch_at(self.top + offset.y) if offset is not None else None
        if offset is None or not (branch and branch.descendants):
            return
        if not branch.is_folder or offset.x <= len(self._indent(branch, self.size.width - 2)) + 1:
            event.prevent_default()
            with reporting(self):
                self._toggle(branch)

    # Drawing.

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        palette, is_current = self.palette, index == self.cursor
        if (branch := self._branch_at(index)) is None:
            name = palette.strong if is_current else palette.muted
            return [Segment("/", palette.quote), Segment(self._place_at(index).name, name)]
        folder, is_folded = self._folders[branch.first], branch.key in self._folded
        hidden = self._unread_under(self._shown[index]) if is_folded else 0
        arrow = Segment(("▸" if is_folded else "▾") * bool(branch.descendants), palette.muted)
        if branch.depth < 0:
            return self._heading(arrow, branch.label, hidden, width)
        count, style = hidden + folder.unread * branch.is_folder, palette.accent
        left = [Segment(self._indent(branch, width)), arrow]
        if branch.is_folder:
            if folder.id in (DRAFTS, OUTBOX):
                count = folder.messages
            if folder.id in (DRAFTS, OUTBOX, SPAM, TRASH):
                style = palette.warning if folder.id == OUTBOX else palette.muted
            mark = Segment("⇄" * folder.is_shared, palette.quote)
            left.append(Segment("!", palette.error) if folder.problem else mark)
        name = palette.strong if is_current else palette.text if count else palette.muted
        is_cramped = not folder.account and width < _ROOM_FOR_ALL_INBOXES
        left.append(Segment("Inboxes" if is_cramped else branch.label, name))
        left = [one for one in left if one.text]  # Even an empty one costs bytes on the wire.
        right = [Segment(_count(count, width - width_of(left)), style)] if count else []
        return spread(left, right, width)

    def _indent(self, branch: Branch, width: int) -> str:
        """A child's name lines up with those of its siblings that have an arrow."""
        under_heading = self._folders[branch.first].account in self._names
        depth = min(branch.depth + under_heading, width // 3)
        return " " * (depth + (branch.depth > 0 and not branch.descendants))

    def _unread_under(self, place: int) -> int:
        below = self._tree[place + 1 : place + 1 + self._tree[place].descendants]
        folders = (self._folders[one.first] for one in below if one.is_folder)
        return sum(one.unread for one in folders if one.id not in NOT_FOR_READING)

    def _heading(self, arrow: Segment, account: str, unread: int, width: int) -> Line:
        tone, accent = self._tones.get(account, "muted"), self.palette.accent
        right = [
            Segment(_count(unread, 0) if unread else "", accent),
            Segment(" ● " if tone == "good" else " ○ ", getattr(self.palette, tone)),
        ]
        fits = cell_len(account) < width - width_of(right)
        return spread(
            [arrow, Segment(account if fits else self._names[account], accent)], right, width
        )


def _count(count: int, room: int) -> str:
    """Where it would cut the name, it gives up its margin, and then its last three digits."""
    exact = f" {count:,} "
    if len(exact) <= room:
        return exact
    return exact.rstrip() if count < 1000 or len(exact) - 1 == room else f" {count // 1000}k"
