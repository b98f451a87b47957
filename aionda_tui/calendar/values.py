"""iCalendar's dates, times and durations."""

import re
from datetime import datetime
from typing import NamedTuple

from aionda_tui.base.errors import InputError
from aionda_tui.calendar.recurrence import FIRST_YEAR, LAST_YEAR
from aionda_tui.mime.content_lines import Property

_MOMENT = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)(?:T(\d\d):?(\d\d):?(\d\d)?(?:\.\d+)?)?(Z?)", re.A)
_DURATION = re.compile(
    r"\+?P(?:(\d{1,5})W)?(?:(\d{1,5})D)?T?(?:(\d{1,6})H)?(?:(\d{1,8})M)?(?:(\d{1,9})S)?", re.A
)


class Moment(NamedTuple):
    clock: datetime
    """With no zone: what a clock in `zone` shows."""
    zone: str = ""
    """A TZID, or "UTC". Empty for a date, and for a floating time, which is the same everywhere."""
    is_date: bool = False

    def __str__(self) -> str:
        return f"{self.clock:%Y%m%d}" + (
            "" if self.is_date else f"T{self.clock:%H%M%S}" + "Z" * (self.zone == "UTC")
        )

    def as_property(self, name: str) -> Property:
        return Property(name, str(self)).with_parameters(
            VALUE="DATE" * self.is_date, TZID="" if self.zone == "UTC" else self.zone
        )


def parse_moment(text: str, zone: str = "") -> Moment:
    found = _MOMENT.fullmatch(text.strip().upper())
    try:
        if found and FIRST_YEAR <= int(found[1]) < LAST_YEAR:
            year, month, day, hour, minute, second = (int(one or 0) for one in found.groups()[:6])
            clock = datetime(year, month, day, hour, minute, min(second, 59))  # noqa: DTZ001
            if found[4] is None:
                return Moment(clock, is_date=True)
            return Moment(clock, "UTC" if found[7] else zone)
    except ValueError:
        pass
    raise InputError(f"“{text[:30]}” is not a date like 20261231 or 20261231T093000.")


def moment_of(one: Property) -> Moment:
    moment = parse_moment(one.value, one.parameter("TZID"))
    if one.parameter("VALUE").upper() == "DATE":
        return Moment(moment.clock.replace(hour=0, minute=0, second=0), is_date=True)
    return moment


def parse_duration(text: str) -> tuple[int, int]:
    """Days, whose length depends on the zone, and seconds."""
    if not (found := _DURATION.fullmatch(text.strip().upper())):
        raise InputError(f"“{text[:30]}” is not a duration like PT1H30M.")
    weeks, days, hours, minutes, seconds = (int(one or 0) for one in found.groups())
    return 7 * weeks + days, 3600 * hours + 60 * minutes + seconds
