"""The verdict, the chain drawn as linked blocks, and the chosen block's facts."""

from collections.abc import Callable
from dataclasses import dataclass, field

from rich.segment import Segment
from rich.style import Style
from textual import events

from aionda_tui.archive.reading import Item
from aionda_tui.archive.retention import Hold
from aionda_tui.archive.verdict import Report
from aionda_tui.base.text import clean_line
from aionda_tui.ui.archive import pages
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, spread
from aionda_tui.ui.widgets.lines import Rows, Scrolled

_INSIDE = 13
_STRIDE = _INSIDE + 2 + 3
_BOX_LINES = 5
_BOLD = Style(bold=True)


@dataclass
class Shown:
    """A verdict, and the blocks that have been fetched to go with it."""

    report: Report
    note: str
    numbers: range
    items: dict[int, Item] = field(default_factory=dict)
    copy: str = ""
    """What this is, if it is not the archive on the server."""

    @classmethod
    def of(cls, report: Report, note: str, copy: str = "") -> "Shown":
        broken = report.break_in("blocks")
        near = [one.block_number for one in report.nearby]
        if broken:
            near = [n for n in near if abs(n - broken.at) <= len(near) and n >= 0] + [broken.at]
        first = min(near, default=0) if copy else 0
        end = max(0 if copy else report.blocks, max(near, default=-1) + 1)
        items = {one.block_number: Item(one) for one in report.nearby} if copy else {}
        return cls(report, note, range(first, end), items, copy)

    def is_doubtful(self, fetched: range) -> bool:
        """Whether one of these is missing or altered, though a check that skipped it said "intact"."""
        skipped = range(fetched.start, min(fetched.stop, self.report.resumed_from or 0))
        return self.report.valid and any(
            number not in self.items or self.items[number].problem
            for number in skipped
            if number not in self.report.unreadable_drafts
        )

    @property
    def start(self) -> int:
        broken = self.report.break_in("blocks")
        return broken.at if broken else max(0, self.numbers.stop - 1)


class ChainView(Scrolled):
    def __init__(self, want: Callable[[range], None]) -> None:
        super().__init__()
        self._want = want
        self.shown: Shown | None = None
        self.holds: dict[int, Hold] = {}
        self.fetched: set[int] = set()
        self.progress: tuple[str, int, int] | None = None
        self.problem = ""
        self.cursor = 0
        self._lines: list[Line] = []
        self._laid_out: Palette | None = None
        self._boxes_at = 0

    @property
    def current(self) -> Item | None:
        return self.shown.items.get(self.cursor) if self.shown and not self.progress else None

    @property
    def numbers(self) -> range:
        return self.shown.numbers if self.shown else range(0)

    def show(self, shown: Shown | None, cursor: int | None = None) -> None:
        self.shown = shown
        self.go_to(shown.start if shown and cursor is None else cursor or 0)

    def go_to(self, number: int) -> None:
        self.cursor = max(self.numbers.start, min(number, self.numbers.stop - 1))
        if self.shown and not self.shown.copy:
            self._want(self._visible())
        self.redraw()
        self.post_message(Rows.Moved(self))  # type: ignore[arg-type]

    def step(self, lines: int) -> None:
        self.go_to(self.cursor + lines)

    def move_to_end(self, direction: int) -> None:
        self.go_to(0 if direction < 0 else 2**62)

    def on_resize(self) -> None:
        self.go_to(self.cursor)

    def on_click(self, event: events.Click) -> None:
        if 0 <= event.y - self._boxes_at < _BOX_LINES:
            self.go_to(self._visible().start + max(0, event.x - 4) // _STRIDE)

    def redraw(self) -> None:
        self._laid_out = None
        self.refresh()

    def draw(self, y: int, width: int) -> Line:
        if self._laid_out is not self.palette:
            self._laid_out, self._lines = self.palette, self._lay_out(self.palette, width - 2)
        return [Segment(" "), *self._lines[y]] if y < len(self._lines) else []

    def _lay_out(self, palette: Palette, width: int) -> list[Line]:
        if self.progress:
            return _progress(*self.progress, palette, width)
        if self.shown is None:
            return [[], *pages.paragraph(self.problem, palette.error, width)]
        lines = _verdict(self.shown, palette, width)
        if not self.shown.numbers:
            text = "No block yet. The first message to or from a member becomes block 0."
            return [*lines, [], *pages.paragraph(text, palette.muted, width)]
        roomy = self.size.height > 22 or self.shown.report.valid
        self._boxes_at = len(lines) + 1
        lines = [*lines, [], *self._boxes(self.shown, palette), *[[]] * roomy]
        if item := self.current:
            hold = None if self.shown.copy else self.holds.get(self.cursor)
            item = item._replace(problem="") if self._is_break(self.cursor) else item
            whole = pages.block_page(item, hold, palette, width)
            fits = len(lines) + len(whole) <= self.size.height
            lines += whole if fits else pages.block_page(item, hold, palette, width, brief=True)
        return lines

    def _is_break(self, number: int) -> bool:
        broken = self.shown.report.break_in("blocks") if self.shown else None
        return broken is not None and broken.at == number

    def _visible(self) -> range:
        numbers = self.numbers
        count = max(1, (self.size.width - 5) // _STRIDE)
        first = max(numbers.start, min(self.cursor - count // 2, numbers.stop - count))
        return range(first, min(first + count, numbers.stop))

    def _boxes(self, shown: Shown, palette: Palette) -> list[Line]:
        lines: list[Line] = [[] for _ in range(_BOX_LINES)]
        broken, visible = shown.report.break_in("blocks"), self._visible()
        for number in visible:
            item = shown.items.get(number)
            mark, style = "✓", palette.good
            missing = item is None and not shown.copy and number in self.fetched
            if self._is_break(number) or missing or (item and item.problem):
                mark, style = "✗", palette.error
            elif broken and number > broken.at:
                mark, style = "?", palette.muted
            link = " ✗ " if self._is_break(number) else "◀──" if mark == "✓" else "◀┄┄"
            if number == visible.start:
                link = "   " if not number else link if self._is_break(number) else " ⋯ "
            box = self._box(shown, number, mark, style, palette)
            for y, line in enumerate(lines):
                line += [Segment(link if y == _BOX_LINES // 2 else "   ", style), *box[y]]
        if visible.stop < shown.numbers.stop:
            lines[_BOX_LINES // 2].append(Segment(" ⋯", palette.muted))
        return lines

    def _box(
        self, shown: Shown, number: int, mark: str, style: Style, palette: Palette
    ) -> list[Line]:
        chosen, item = number == self.cursor, shown.items.get(number)
        gone = item is None and (bool(shown.copy) or number in self.fetched)
        frame = "┏┓┗┛━┃" if chosen else "╭╮╰╯┄┆" if gone else "╭╮╰╯─│"
        edge = style + _BOLD if chosen else style
        inside = [(f"{mark} missing" if gone else mark, style), ("", style), ("", style)]
        if item:
            block = item.block
            inside = [
                (f"{mark} {clean_line(block.direction[:20]).lower()}", style),
                (
                    pages.local(block.timestamp, "%Y-%m-%d"),
                    palette.text if chosen else palette.muted,
                ),
                (clean_line(block.block_hash[:10]), palette.accent if chosen else palette.muted),
            ]
        held = number in self.holds and not shown.copy
        tag = " purged " if item and item.block.purged else " on hold " if held else ""
        return [
            [
                Segment(
                    f"{frame[0]}{f'{frame[4]} {number} '.ljust(_INSIDE, frame[4])}{frame[1]}", edge
                )
            ],
            *(
                [
                    Segment(frame[5], edge),
                    Segment(f" {fit(text, _INSIDE - 1)}", ink),
                    Segment(frame[5], edge),
                ]
                for text, ink in inside
            ),
            [
                Segment(frame[2] + frame[4] * (_INSIDE - len(tag) - 1), edge),
                Segment(tag, palette.warning),
                Segment(frame[4] + frame[3], edge),
            ],
        ]


def _progress(what: str, done: int, total: int, palette: Palette, width: int) -> list[Line]:
    length = min(width, 60)
    filled = min(length, length * done // max(1, total))
    count = f"{done:,} of {total:,} {what}" if total else what
    return [
        [],
        spread([Segment("Verifying…", palette.strong)], [Segment(count, palette.muted)], length),
        [Segment("━" * filled, palette.accent), Segment("─" * (length - filled), palette.faint)],
        [],
        *pages.paragraph("Every hash is worked out again on this device.", palette.muted, width),
    ]


def _verdict(shown: Shown, palette: Palette, width: int) -> list[Line]:
    report = shown.report
    mark, style = ("✓", palette.good) if report.valid else ("✗", palette.error)
    copy = [Segment(f" {shown.copy} ", palette.warning + Style(reverse=True))] * bool(shown.copy)
    lines = [[], spread([Segment(f"{mark} {report.headline}  ", style + _BOLD)], copy, width)]
    for broken in report.breaks:
        lines += pages.paragraph(broken.explanation, palette.text, width)
        for (label, value), ink in zip(broken.hashes, (palette.good, palette.error), strict=False):
            lines += pages.field(label, value, ink, palette, width)[:2]
    if report.unreadable_drafts:
        text = f"Drafts that do not open: {len(report.unreadable_drafts)}. A member's client sealed them wrongly."
        lines += pages.paragraph(text, palette.warning, width)
    if shown.note:
        lines += pages.paragraph(shown.note, palette.muted, width)
    return lines
