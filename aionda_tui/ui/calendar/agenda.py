"""The agenda: a row for each event, under its day."""

from bisect import bisect_left
from datetime import date, timedelta
from typing import NamedTuple

from rich.segment import Segment
from rich.style import Style

from aionda_tui.calendar.occurrences import Occurrence
from aionda_tui.calendar.wording import hours_on
from aionda_tui.ui.calendar.month import DayWanted
from aionda_tui.ui.calendar.page import Page
from aionda_tui.ui.widgets.cells import Line, fit
from aionda_tui.ui.widgets.lines import Rows

_BOLD = Style(bold=True)
_ROOM_FOR_LOCATION = 70


class _Row(NamedTuple):
    day: date
    occurrence: Occurrence | None


class AgendaList(Rows):
    """Today and the chosen day have a row even if they are free."""

    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page = page
        self._rows: list[_Row] = []

    @property
    def day(self) -> date:
        return self._rows[self.cursor].day if self._rows else self._page.day

    @property
    def current(self) -> Occurrence | None:
        return self._rows[self.cursor].occurrence if self._rows else None

    def fill(self, select: Occurrence | None, *, to_top: bool) -> None:
        """The cursor goes to the chosen day. Unless that is wanted at the top, the list stays put."""
        page = self._page
        top_day = page.day if to_top or not self._rows else self._rows[self.top].day
        into_day = 0 if to_top else max(0, self.top - self._first_row(top_day))
        days = {page.day, *page.days, *([page.today] * (page.first <= page.today <= page.last))}
        self._rows = []
        for day in sorted(days):
            self._rows += [_Row(day, one) for one in page.days.get(day, [])] or [_Row(day, None)]
        of_day = [(at, row.occurrence) for at, row in enumerate(self._rows) if row.day == page.day]
        same = (at for at, one in of_day if one and select and one.id == select.id)
        self.cursor = next(same, of_day[0][0])
        self.top = min(self._first_row(top_day) + into_day, len(self._rows) - 1)
        self.place_cursor(self.cursor)
        self.refresh()

    def _first_row(self, day: date) -> int:
        return bisect_left(self._rows, day, key=lambda row: row.day)

    def step(self, lines: int) -> None:
        """Past either end, the next month's page is turned to."""
        if lines < 0 and self.cursor == 0:
            self.post_message(DayWanted(self.day.replace(day=1) - timedelta(1)))
        elif lines > 0 and self.cursor == self.row_count - 1:
            self.post_message(DayWanted(self._page.months_on(1).replace(day=1)))
        else:
            super().step(lines)

    @property
    def row_count(self) -> int:
        return len(self._rows)

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        (day, one), palette = self._rows[index], self.palette
        is_today = day == self._page.today
        begins_day = index in (0, self.top) or self._rows[index - 1].day != day
        label = f"{'Today' if is_today else f'{day:%a}'} {day.day:2}" + f" {day:%b}" * (
            not is_today
        )
        ink = palette.muted if day < self._page.today else palette.text
        line = [Segment(fit(label * begins_day, 12), (palette.accent if is_today else ink) + _BOLD)]
        if one is None:
            return [*line, Segment("Nothing planned", palette.muted)]
        line += [Segment(fit(hours_on(one, day), 13), palette.muted), Segment(one.part.title, ink)]
        marks = " ↻" * one.event.repeats + " ?" * (
            "TENTATIVE" in (one.part.answer, one.part.status)
        )
        place = f"  {one.part.location}" * (width >= _ROOM_FOR_LOCATION)
        return [*line, Segment(marks + place.rstrip(), palette.muted)]
