"""What the calendar's widgets show: a month and the weeks after it, and the chosen day."""

from calendar import monthrange
from dataclasses import dataclass, field
from datetime import date, timedelta

from aionda_tui.calendar.occurrences import Occurrence

AGENDA_WEEKS = 10


@dataclass(repr=False)
class Page:
    day: date
    today: date
    days: dict[date, list[Occurrence]] = field(default_factory=dict)

    @property
    def first(self) -> date:
        """The Monday on which the month's first week begins."""
        start = self.day.replace(day=1)
        return start - timedelta(start.weekday())

    @property
    def last(self) -> date:
        return self.first + timedelta(7 * AGENDA_WEEKS - 1)

    @property
    def weeks(self) -> list[list[date]]:
        """Of the month."""
        before, length = monthrange(self.day.year, self.day.month)
        first = self.first
        return [
            [first + timedelta(monday + weekday) for weekday in range(7)]
            for monday in range(0, before + length, 7)
        ]

    def months_on(self, months: int) -> date:
        year, month = divmod(12 * self.day.year + self.day.month - 1 + months, 12)
        return date(year, month + 1, min(self.day.day, monthrange(year, month + 1)[1]))
