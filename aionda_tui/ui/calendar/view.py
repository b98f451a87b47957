"""The calendar's layout, and moving about in it."""

from datetime import date, timedelta

from rich.segment import Segment
from textual.containers import Horizontal, Vertical
from textual.widget import Widget

from aionda_tui.calendar.details import details
from aionda_tui.calendar.occurrences import Occurrence, by_day
from aionda_tui.calendar.recurrence import FIRST_YEAR, LAST_YEAR
from aionda_tui.calendar.service import Calendar
from aionda_tui.calendar.zones import local_name
from aionda_tui.store.local import LocalStore
from aionda_tui.ui.calendar.agenda import AgendaList
from aionda_tui.ui.calendar.month import MonthGrid, SmallMonth
from aionda_tui.ui.calendar.page import Page
from aionda_tui.ui.notices import HintsChanged, reporting, say
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, spread, wrap
from aionda_tui.ui.widgets.facts import Sheet
from aionda_tui.ui.widgets.lines import Bar

_VIEW_SETTING = "calendar.month_view"
_UNLABELLED = ("When", "Where", "Notes", "Link", "There")
_GLANCE_CHARACTERS = 2_000

CSS = """
CalendarPane #title { background: $surface; }
CalendarPane #agenda { height: 1fr; }
CalendarPane #side { width: 30%; min-width: 29; max-width: 50; border-right: solid $border-blurred; }
CalendarPane Sheet { padding: 0 1; }
CalendarPane AgendaList { width: 1fr; }
"""


class CalendarView:
    def __init__(self, pane: Widget, calendar: Calendar, store: LocalStore) -> None:
        self._pane = pane
        self._calendar = calendar
        self._store = store
        self.page = Page(calendar.today, calendar.today)
        self.in_month = store.setting(_VIEW_SETTING, False)
        self._loaded: tuple[date, object] | None = None
        self._complete = True
        self._remarks: list[str] = []
        self._zone = local_name()
        self._title = Bar(self._title_line, id="title")
        self._small = SmallMonth(self.page)
        self._glance = Sheet(self._glance_lines)
        self._list = AgendaList(self.page)
        self._side = Vertical(self._small, self._glance, id="side")
        self._agenda = Horizontal(self._side, self._list, id="agenda")
        self._grid = MonthGrid(self.page)
        self.widgets = (self._title, self._agenda, self._grid)

    def resized(self) -> None:
        self._side.display = self._pane.size.width >= 60

    def take_focus(self) -> None:
        self._agenda.display, self._grid.display = not self.in_month, self.in_month
        self._pane.screen.set_focus(self._grid if self.in_month else self._list)
        self.catch_up()

    @property
    def current(self) -> Occurrence | None:
        return None if self.in_month else self._list.current

    def catch_up(self) -> None:
        """Show what sync, the reader or another process has changed. A hidden pane does it later."""
        if self._pane.display:
            with reporting(self._pane):
                now = (self.page.first, self._calendar.stamp()), self._calendar.today
                if now != (self._loaded, self.page.today):
                    self.go_to(self.page.day, self.current, to_top=False)

    def follow_clock(self) -> None:
        if self.page.today != self._calendar.today:
            self.catch_up()

    def go_to(self, day: date, select: Occurrence | None = None, *, to_top: bool = True) -> None:
        page = self.page
        if not FIRST_YEAR <= day.year < LAST_YEAR:
            return
        page.day, page.today = day, self._calendar.today
        if (wanted := (page.first, self._calendar.stamp())) != self._loaded:
            self._loaded = wanted
            with reporting(self._pane):
                found, self._complete = self._calendar.between(page.first, page.last)
                page.days = by_day(found, page.first, page.last)
                self._tell_remarks()
        self._list.fill(select, to_top=to_top)
        self._redraw()

    def _tell_remarks(self) -> None:
        if (remarks := self._calendar.kept.remarks()) and remarks != self._remarks:
            say(self._pane, " ".join(remarks), "warning")
        self._remarks = remarks

    def _redraw(self) -> None:
        for widget in (self._title, self._small, self._grid):
            widget.refresh()
        self._glance.redraw()
        self._pane.post_message(HintsChanged())

    def cursor_moved(self) -> None:
        day = self._list.day
        if day.month == self.page.day.month:
            self.page.day = day
            self._redraw()
        else:
            self.go_to(day, self.current, to_top=False)

    def _title_line(self, palette: Palette, width: int) -> Line:
        remark = Segment(f"{self._zone} ", palette.muted)
        if not self._complete:
            remark = Segment("Too many repeats: some are left out ", palette.warning)
        elif self._remarks:
            remark = Segment("Hosted events may be missing ", palette.warning)
        return spread([Segment(f" {self.page.day:%B %Y}", palette.strong)], [remark], width)

    def _glance_lines(self, palette: Palette, width: int) -> list[Line]:
        if (one := self.current) is None:
            return []
        lines = [[Segment(piece, palette.strong)] for piece in wrap(one.part.title, width)]
        for label, value in details(one):
            text = value[:_GLANCE_CHARACTERS].expandtabs()
            text = text if label in _UNLABELLED else f"{label}: {text}"
            lines += [[]] * (label == "Notes")
            ink = palette.text if label in _UNLABELLED else palette.muted
            lines += [
                [Segment(piece, ink)] for line in text.split("\n") for piece in wrap(line, width)
            ]
        return lines

    def switch(self) -> None:
        self.in_month = not self.in_month
        self._store.save_setting(_VIEW_SETTING, self.in_month)
        self.take_focus()
        self.go_to(self.page.day)

    def turn_days(self, days: int) -> None:
        self.go_to(self.page.day + timedelta(days), to_top=False)

    def turn_months(self, months: int) -> None:
        day = self.page.months_on(months)
        self.go_to(day if self.in_month else day.replace(day=1))

    def go_to_today(self) -> None:
        self.go_to(self._calendar.today)
