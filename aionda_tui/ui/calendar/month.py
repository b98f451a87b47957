"""The month: small beside the agenda, or as a grid with the events' titles."""

from dataclasses import dataclass
from datetime import date, timedelta

from rich.segment import Segment
from rich.style import Style
from textual import events
from textual.message import Message

from aionda_tui.calendar.occurrences import Occurrence
from aionda_tui.calendar.wording import DAY_NAMES
from aionda_tui.ui.calendar.page import Page
from aionda_tui.ui.commands.table import bind_commands
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, on
from aionda_tui.ui.widgets.lines import Drawn

_TODAY = Style(bold=True, underline=True)
_SMALL_CELL = 4
_ROOM_FOR_TIMES = 16


@dataclass
class DayWanted(Message):
    day: date


def _ink(page: Page, day: date, palette: Palette) -> Style:
    if day == page.today:
        return palette.accent + _TODAY
    return palette.text if day.month == page.day.month else palette.faint


class SmallMonth(Drawn):
    DEFAULT_CSS = "SmallMonth { height: 8; }"

    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page = page

    def draw(self, y: int, width: int) -> Line:  # noqa: ARG002
        page, palette = self._page, self.palette
        if y == 0:
            return [Segment(f" {name[:2]} ", palette.muted) for name in DAY_NAMES]
        line: Line = []
        for day in page.weeks[y - 1] if y <= len(page.weeks) else ():
            mark = "•" if day in page.days else " "
            if day == page.day:
                line.append(Segment(f" {day.day:2}{mark}", palette.chip))
            else:
                inside = day.month == page.day.month
                line += [
                    Segment(" " * (3 - len(str(day.day)))),
                    Segment(str(day.day), _ink(page, day, palette)),
                    Segment(mark, palette.accent if inside else palette.faint),
                ]
        return line

    def on_click(self, event: events.Click) -> None:
        at = event.get_content_offset(self)
        if at and 0 < at.y <= len(self._page.weeks) and at.x < 7 * _SMALL_CELL:
            self.post_message(DayWanted(self._page.weeks[at.y - 1][at.x // _SMALL_CELL]))


class MonthGrid(Drawn, can_focus=True):
    DEFAULT_CSS = "MonthGrid { height: 1fr; }"

    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page = page
        bind_commands(self, "move")

    def _week_at(self, y: int) -> tuple[list[date], int, int]:
        """Its days, which of its lines `y` is, and how many it has."""
        weeks = self._page.weeks
        tops = [1 + week * (self.size.height - 1) // len(weeks) for week in range(len(weeks) + 1)]
        week = max(at for at, top in enumerate(tops[:-1]) if top <= y)
        return weeks[week], y - tops[week], tops[week + 1] - tops[week]

    def draw(self, y: int, width: int) -> Line:
        palette = self.palette
        widths = [(column + 1) * width // 7 - column * width // 7 for column in range(7)]
        if y == 0:
            named = zip(DAY_NAMES, widths, strict=True)
            return [Segment(fit(f" {name[:3]}", room), palette.muted) for name, room in named]
        week, line, height = self._week_at(y)
        return [
            segment
            for day, room in zip(week, widths, strict=True)
            for segment in self._cell(day, line, height, room)
        ]

    def _cell(self, day: date, line: int, height: int, width: int) -> Line:
        page, palette = self._page, self.palette
        planned, chosen = page.days.get(day, []), day == page.day
        if line == 0:
            label = f"{day.day} {day:%b}" if day.day == 1 else str(day.day)
            hidden = len(planned) - (height - 1)
            more = f" +{hidden} " if hidden > 0 else " "
            rule = "─" * max(0, width - len(label) - len(more) - 2)
            if chosen:
                return [Segment(fit(f" {label} {' ' * len(rule)}{more}", width), palette.chip)]
            pieces = [
                Segment(" "),
                Segment(label, _ink(page, day, palette)),
                Segment(f" {rule}", palette.faint),
                Segment(more, palette.muted),
            ]
            return on(pieces, Style(), width)
        one = planned[line - 1] if line <= len(planned) else None
        text = [Segment(" "), *(self._entry(one, day, width - 1) if one else [])]
        return on(text, palette.band if chosen else Style(), width)

    def _entry(self, one: Occurrence, day: date, width: int) -> Line:
        palette = self.palette
        if one.part.all_day or one.start.date() != day:
            return [Segment(fit(one.part.title, width), palette.good)]
        clock = f"{one.start:%H:%M} " * (width >= _ROOM_FOR_TIMES)
        ink = palette.text if day.month == self._page.day.month else palette.muted
        return [
            Segment(clock, palette.muted),
            Segment(fit(one.part.title, width - len(clock)), ink),
        ]

    def _go(self, day: date) -> None:
        self.post_message(DayWanted(day))

    def move_by_line(self, direction: int) -> None:
        self._go(self._page.day + timedelta(7 * direction))

    def move_by_page(self, direction: int) -> None:
        self._go(self._page.months_on(direction))

    def move_to_end(self, direction: int) -> None:
        first, next_first = (self._page.months_on(n).replace(day=1) for n in (0, 1))
        self._go(first if direction < 0 else next_first - timedelta(1))

    def on_click(self, event: events.Click) -> None:
        if (at := event.get_content_offset(self)) and at.y:
            self._go(self._week_at(at.y)[0][min(6, 7 * at.x // self.size.width)])
