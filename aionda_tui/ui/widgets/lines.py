"""Widgets that draw only their visible lines, however many there are."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.segment import Segment
from textual import events
from textual.geometry import Region, Size
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from aionda_tui.ui.commands.table import bind_commands
from aionda_tui.ui.engine.frames import draw_plainly
from aionda_tui.ui.theme import Palette, palette_of
from aionda_tui.ui.widgets.cells import Line, on, spread

_WHEEL_LINES = 3


class Drawn(Widget):
    """Draws itself a line at a time, from segments."""

    ALLOW_SELECT = False
    _steady_size: Size | None = None

    def __init__(self, *, id: str | None = None, classes: str | None = None) -> None:  # noqa: A002
        super().__init__(id=id, classes=classes)
        draw_plainly(self, self._filled)
        self._last_lines: dict[int, Line] = {}

    @property
    def palette(self) -> Palette:
        return palette_of(self.app.theme)

    @property
    def size(self) -> Size:
        return self._steady_size or super().size

    def draw(self, y: int, width: int) -> Line:
        raise NotImplementedError

    def watch_has_focus(self, _has_focus: bool) -> None:
        """No style of ours depends on it, and Textual would apply the whole sheet again."""

    @contextmanager
    def _drawing(self) -> Iterator[None]:
        """Textual works the size out anew on each use, which costs more than a line."""
        before, self._steady_size = self._steady_size, self.size
        try:
            yield
        finally:
            self._steady_size = before

    def render_lines(self, crop: Region) -> list[Strip]:
        with self._drawing():
            return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        width = self.size.width
        return Strip(Segment.apply_style(self._filled(y, width), self.rich_style), width)

    def _filled(self, y: int, width: int) -> Line:
        line = self._last_lines[y] = self.draw(y, width)
        return spread(line, [], width)

    def redraw(self) -> None:
        """For when little is likely to have changed. Comparing a line costs a third of repainting it."""
        with self._drawing():
            width, height = self.size
            changed = [y for y in range(height) if self._last_lines.get(y) != self.draw(y, width)]
        if changed or not width:
            self.refresh(*(Region(0, y, width, 1) for y in changed))


class Bar(Drawn):
    """One line, made afresh each time by a function of the palette and the width."""

    DEFAULT_CSS = "Bar { height: 1; }"

    def __init__(self, content: Callable[[Palette, int], Line], *, id: str | None = None) -> None:  # noqa: A002
        super().__init__(id=id)
        self._content = content

    def draw(self, y: int, width: int) -> Line:  # noqa: ARG002
        return self._content(self.palette, width)


class Scrolled(Drawn, can_focus=True):
    """A window onto numbered lines, with a thin scroll mark in its last column."""

    DEFAULT_CSS = "Scrolled { height: 1fr; }"
    top = 0

    def __init__(self, *, id: str | None = None, classes: str | None = None) -> None:  # noqa: A002
        super().__init__(id=id, classes=classes)
        bind_commands(self, "move")

    @property
    def line_count(self) -> int:
        raise NotImplementedError

    def line(self, index: int, width: int) -> Line:
        raise NotImplementedError

    def draw(self, y: int, width: int) -> Line:
        total, height = self.line_count, self.size.height
        mark = " "
        if total > height:
            length = max(1, height * height // total)
            start = round((height - length) * self.top / (total - height))
            mark = "▐" if start <= y < start + length else " "
        line = self.line(self.top + y, width - 1) if self.top + y < total else []
        return spread(line, [Segment(mark, self.palette.faint)], width)

    def scroll_lines(self, top: int) -> None:
        top = max(0, min(top, self.line_count - self.size.height))
        if top != self.top:
            self.top = top
            self.refresh()

    def step(self, lines: int) -> None:
        self.scroll_lines(self.top + lines)

    def move_by_line(self, direction: int) -> None:
        self.step(direction)

    def move_by_page(self, direction: int) -> None:
        self.step(direction * max(1, self.size.height - 2))

    def move_to_end(self, direction: int) -> None:
        self.step(direction * self.line_count)

    def on_mouse_scroll_down(self) -> None:
        self.step(_WHEEL_LINES)

    def on_mouse_scroll_up(self) -> None:
        self.step(-_WHEEL_LINES)


class Rows(Scrolled):
    """A list with a cursor."""

    cursor = 0
    row_height = 1

    class Moved(Message):
        def __init__(self, rows: "Rows") -> None:
            super().__init__()
            self._rows = rows

        @property
        def control(self) -> "Rows":
            return self._rows

    class Chosen(Moved):
        pass

    @property
    def row_count(self) -> int:
        raise NotImplementedError

    def row(self, index: int, part: int, width: int) -> Line:
        raise NotImplementedError

    @property
    def line_count(self) -> int:
        return self.row_count * self.row_height

    @property
    def is_active(self) -> bool:
        return self.has_focus

    def line(self, index: int, width: int) -> Line:
        row, part = divmod(index, self.row_height)
        palette, line = self.palette, self.row(row, part, width - 1)
        if row != self.cursor:
            return [Segment(" "), *line]
        mark, ground = (
            (palette.accent, palette.cursor) if self.is_active else (palette.faint, palette.band)
        )
        return [Segment("▌", mark + palette.band), *on(line, ground, width - 1)]

    def place_cursor(self, row: int) -> None:
        """Repaints two rows unless the list has to scroll: over SSH, bytes are latency."""
        previous, self.cursor = self.cursor, max(0, min(row, self.row_count - 1))
        first = self.cursor * self.row_height
        if height := self.size.height // self.row_height * self.row_height:
            self.scroll_lines(max(min(self.top, first), first + self.row_height - height))
        for changed in (previous, self.cursor):
            self.refresh(
                Region(0, changed * self.row_height - self.top, self.size.width, self.row_height)
            )

    def move_cursor(self, row: int) -> None:
        previous = self.cursor
        self.place_cursor(row)
        if self.cursor != previous:
            self.post_message(self.Moved(self))

    def step(self, lines: int) -> None:
        self.move_cursor(self.cursor + (lines if abs(lines) == 1 else int(lines / self.row_height)))

    def on_resize(self) -> None:
        self.place_cursor(self.cursor)

    def on_focus(self) -> None:
        self.refresh()

    def on_blur(self) -> None:
        self.refresh()

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if (
            offset is not None
            and (row := (self.top + offset.y) // self.row_height) < self.row_count
        ):
            if row == self.cursor or not self.can_focus:
                self.place_cursor(row)
                self.post_message(self.Chosen(self))
            else:
                self.move_cursor(row)
