"""The tree of folders, and the list of what is in one."""

from datetime import UTC, datetime

from rich.segment import Segment

from aionda_tui.base.text import counted, human_size
from aionda_tui.drive.tree import Entry, Tree
from aionda_tui.ui.widgets.cells import Line, spread
from aionda_tui.ui.widgets.lines import Rows

_DEEPEST_INDENT = 5


class FolderTree(Rows):
    """Open along the way to the current folder, and closed elsewhere."""

    def __init__(self) -> None:
        super().__init__(id="drive-folders")
        self.folders: list[tuple[Entry, int, str]] = []

    @property
    def row_count(self) -> int:
        return len(self.folders)

    @property
    def current(self) -> Entry:
        return self.folders[self.cursor][0]

    def show(self, tree: Tree, current: Entry) -> None:
        opened = {one.id for one in tree.lineage(current)}
        self.folders, waiting = [], [(top, 0) for top in reversed(tree.tops())]
        while waiting:
            folder, depth = waiting.pop()
            inner = [one for one in tree.children(folder) if one.is_folder]
            is_open = folder.is_top or folder.id in opened
            self.folders.append(
                (folder, depth, "▾" if inner and is_open else "▸" if inner else " ")
            )
            waiting += [(one, depth + 1) for one in reversed(inner) if is_open]
        self.place_cursor(
            next((n for n, row in enumerate(self.folders) if row[0].id == current.id), 0)
        )
        self.refresh()

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        (folder, depth, mark), palette = self.folders[index], self.palette
        lead = f"{' ' * (min(depth, _DEEPEST_INDENT) - 1)}{mark} " if depth else ""
        style = palette.strong if index == self.cursor else palette.muted if depth else palette.text
        return [Segment(lead, palette.muted), Segment(folder.name, style)]


class FileList(Rows):
    def __init__(self, files: Tree) -> None:
        super().__init__(id="drive-files")
        self.files = files
        self.entries: list[Entry] = []
        self.selected: set[str] = set()
        self.with_paths = False
        self.when_empty = ""

    @property
    def row_count(self) -> int:
        return len(self.entries)

    @property
    def current(self) -> Entry | None:
        return self.entries[self.cursor] if self.entries else None

    def show(self, files: Tree, entries: list[Entry], on: str | None) -> None:
        """With the cursor on that entry, or else where it was."""
        self.files, self.entries = files, entries
        ids = [one.id for one in entries]
        self.selected &= set(ids)
        self.place_cursor(ids.index(on) if on in ids else self.cursor)
        self.refresh()

    def draw(self, y: int, width: int) -> Line:
        if not self.entries and y == self.size.height // 3:
            return [Segment(self.when_empty.center(width), self.palette.muted)]
        return super().draw(y, width)

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        entry, palette = self.entries[index], self.palette
        mark = "✓" if entry.id in self.selected else "!" if entry.is_damaged else " "
        name = palette.strong + palette.accent if entry.is_folder else palette.text
        left = [
            Segment(f"{mark} ", palette.error if mark == "!" else palette.good),
            Segment(entry.name + "/" * entry.is_folder, name),
        ]
        if self.with_paths:
            left.append(
                Segment(f"  {self.files.path(self.files.lineage(entry)[-2])}", palette.muted)
            )
        size = human_size(entry.size)
        if entry.is_folder:
            size = counted(len(self.files.children(entry)), "item")
        facts = " " if entry.is_damaged else f" {size:>9}  {_when(entry.description.modified):>10} "
        return spread(
            left, [Segment(self._badges(entry), palette.good), Segment(facts, palette.muted)], width
        )

    def _badges(self, entry: Entry) -> str:
        if entry.owner != self.files.me:
            return "" if self.files.may_write(entry) else " read-only"
        return " " + ", ".join(["shared"] * bool(entry.shares) + ["link"] * bool(entry.links))


def _when(seconds: int) -> str:
    if not seconds:  # The top of what another user shares has no time.
        return ""
    then, now = datetime.fromtimestamp(seconds, UTC).astimezone(), datetime.now(UTC).astimezone()
    if then.date() == now.date():
        return f"{then:%H:%M}"
    return f"{then.day} {then:%b}" if then.year == now.year else f"{then:%Y-%m-%d}"
