"""The calendar's layout, and moving about in it."""

from datetime import date, timedelta

from rich.segment import Segment
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical

from aionda_tui.calendar.details import details
from aionda_tui.calendar.occurrences import Occurrence, by_day
from aionda_tui.calendar.recurrence import FIRST_YEAR, LAST_YEAR
from aionda_tui.calendar.service import Calendar
from aionda_tui.calendar.zones import local_name
from aionda_tui.ui.calendar.agenda import AgendaList
from aionda_tui.ui.calendar.month import DayWanted, MonthGrid, SmallMonth
from aionda_tui.ui.calendar.page import Page
from aionda_tui.ui.notices import HintsChanged, reporting
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, spread, wrap
from aionda_tui.ui.widgets.facts import Sheet
from aionda_tui.ui.widgets.lines import Bar
from aionda_tui.ui.workspace import Workspace

_VIEW_SETTING = "calendar.month_view"
_UNLABELLED = ("When", "Where", "Notes", "Link", "There")
_GLANCE_CHARACTERS = 2_000


class CalendarView(Pane):
    DEFAULT_CSS = """
    CalendarView { height: 1fr; }
    CalendarView #title { background: $surface; }
    CalendarView #agenda { height: 1fr; }
    CalendarView #side { width: 30%; min-width: 29; max-width: 50; border-right: solid $border-blurred; }
    CalendarView Sheet { padding: 0 1; }
    CalendarView AgendaList { width: 1fr; }
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        session = self.session
        self.calendar = Calendar(session)
        self.page = Page(self.calendar.today, self.calendar.today)
        self.in_month = session.store.setting(_VIEW_SETTING, False)
        self._loaded: tuple[date, int] | None = None
        self._complete = True
        self._zone = local_name()
        self._title = Bar(self._title_line, id="title")
        self._small = SmallMonth(self.page)
        self._glance = Sheet(self._glance_lines)
        self._list = AgendaList(self.page)
        self._agenda = Horizontal(
            Vertical(self._small, self._glance, id="side"), self._list, id="agenda"
        )
        self._grid = MonthGrid(self.page)

    def compose(self) -> ComposeResult:
        yield from (self._title, self._agenda, self._grid)

    def on_mount(self) -> None:
        self.go_to(self.page.day)
        self.set_interval(1, self._catch_up)

    def on_resize(self) -> None:
        self.query_one("#side").display = self.size.width >= 60

    def activate(self) -> None:
        self._agenda.display, self._grid.display = not self.in_month, self.in_month
        self.screen.set_focus(self._grid if self.in_month else self._list)
        self._catch_up()

    @property
    def current(self) -> Occurrence | None:
        return None if self.in_month else self._list.current

    def _catch_up(self) -> None:
        """Show what sync, the reader or another process has changed, and the day's turning."""
        if self.display:
            with reporting(self):
                now = (self.page.first, self.calendar.items.stamp()), self.calendar.today
                if now != (self._loaded, self.page.today):
                    self.go_to(self.page.day, self.current, to_top=False)

    def go_to(self, day: date, select: Occurrence | None = None, *, to_top: bool = True) -> None:
        page = self.page
        if not FIRST_YEAR <= day.year < LAST_YEAR:
            return
        page.day, page.today = day, self.calendar.today
        if (wanted := (page.first, self.calendar.items.stamp())) != self._loaded:
            self._loaded = wanted
            with reporting(self):
                found, self._complete = self.calendar.between(page.first, page.last)
                page.days = by_day(found, page.first, page.last)
        self._list.fill(select, to_top=to_top)
        self._redraw()

    def _redraw(self) -> None:
        for widget in (self._title, self._small, self._grid):
            widget.refresh()
        self._glance.redraw()
        self.post_message(HintsChanged())

    def on_day_wanted(self, wanted: DayWanted) -> None:
        self.go_to(wanted.day, to_top=self.in_month)

    def on_rows_moved(self) -> None:
        day = self._list.day
        if day.month == self.page.day.month:
            self.page.day = day
            self._redraw()
        else:
            self.go_to(day, self.current, to_top=False)

    def _title_line(self, palette: Palette, width: int) -> Line:
        remark = (
            Segment(f"{self._zone} ", palette.muted)
            if self._complete
            else Segment("Too many repeats: some are left out ", palette.warning)
        )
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

    def action_switch_view(self) -> None:
        self.in_month = not self.in_month
        self.session.store.save_setting(_VIEW_SETTING, self.in_month)
        self.activate()
        self.go_to(self.page.day)

    def action_previous_day(self) -> None:
        self.go_to(self.page.day - timedelta(1), to_top=False)

    def action_next_day(self) -> None:
        self.go_to(self.page.day + timedelta(1), to_top=False)

    def action_previous_month(self) -> None:
        self._turn(-1)

    def action_next_month(self) -> None:
        self._turn(1)

    def _turn(self, months: int) -> None:
        day = self.page.months_on(months)
        self.go_to(day if self.in_month else day.replace(day=1))

    def action_today(self) -> None:
        self.go_to(self.calendar.today)
