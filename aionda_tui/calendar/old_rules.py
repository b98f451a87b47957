"""The repeat rules of vCalendar 1.0, such as "W1 TU TH #10" or "MP1 1+ FR", in iCalendar's terms.

A rule is one or more levels. Each has a frequency with an interval, what it picks from each period,
and a count or a last day. A later level repeats from each time that the one before it gives.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from heapq import merge
from itertools import groupby, islice

from aionda_tui.base.errors import InputError
from aionda_tui.calendar.recurrence import LAST_YEAR, WEEKDAYS, expand, parse_rule

_FREQUENCIES = {
    "M": "MINUTELY",
    "D": "DAILY",
    "W": "WEEKLY",
    "MP": "MONTHLY",
    "MD": "MONTHLY",
    "YM": "YEARLY",
    "YD": "YEARLY",
}
_LEVEL = re.compile(r"(MP|MD|YM|YD|M|D|W)(\d{1,6})", re.A)
_TOKEN = re.compile(
    rf"\d{{8}}(?:T\d{{6}}Z?)?|{_LEVEL.pattern}|#\d{{1,9}}|\d{{1,4}}[+-]?|{'|'.join(WEEKDAYS)}|LD|[^\s,]",
    re.A,
)
_NUMBERED = {"MD": "BYMONTHDAY", "YM": "BYMONTH", "YD": "BYYEARDAY"}
_USUAL_COUNT = 2
_MOST_LISTED = 1000
_MOST_LEVELS = 4
_MOST_CLOCKS = 12
_LISTED_YEARS = 30
_SEARCHED_DAYS = 500_000
_PERIOD_DAYS = {"MINUTELY": 1, "DAILY": 1, "WEEKLY": 7, "MONTHLY": 31, "YEARLY": 366}


class Effort:
    """How many days may still be searched for one file. Invitations come from strangers."""

    def __init__(self) -> None:
        self._days = _SEARCHED_DAYS

    def spend(self, days: int) -> None:
        self._days -= max(days, 1)
        if self._days < 0:
            raise InputError("The file has too many intricate rules to follow. Split it.")


@dataclass
class _Level:
    kind: str
    interval: int
    numbers: list[int] = field(default_factory=list)
    """Months, days of the month or year, or for MP which weekdays of the month come next."""
    days: list[str] = field(default_factory=list)
    """As in BYDAY."""
    times: dict[str, list[str]] = field(default_factory=dict)
    """Such as "0930", by the weekday that they follow."""
    count: int | None = None
    """0 is for ever."""
    until: str = ""

    @property
    def is_open(self) -> bool:
        return self.count is None and not self.until


def is_old_rule(text: str) -> bool:
    return "=" not in text and bool(_LEVEL.match(text.upper()))


class OldRule:
    """For an event that begins at `start`. `last_of` gives the time on its clock for an end date."""

    def __init__(
        self, text: str, start: datetime, last_of: Callable[[str], datetime], effort: Effort
    ) -> None:
        self._effort = effort
        self._text, self._start, self._last_of = text, start, last_of
        self._levels: list[_Level] = []
        self.remarks: list[str] = []
        previous = ""
        for token in _TOKEN.finditer(text.upper()[:1000]):
            self._take(token[0], previous)
            previous = token[0]
        self._months = self._fold_year()
        first = self._levels[0]
        if first.is_open:
            self._remark("names no end, which in vCalendar 1.0 means twice in all")
        elif first.count and first.kind == "W" and len(first.days) > 1:
            self._remark(f"was read as {first.count} times in all. Some programs mean weeks")
        for level in self._levels:
            level.count = _USUAL_COUNT if level.is_open else level.count

    def _remark(self, text: str) -> None:
        self.remarks.append(f"The rule “{self._text[:60]}” {text}.")

    def _take(self, token: str, previous: str) -> None:
        if (found := _LEVEL.fullmatch(token)) and len(self._levels) < _MOST_LEVELS:
            self._levels.append(_Level(found[1], max(1, int(found[2]))))
            return
        level = self._levels[-1]
        if token == "$":  # noqa: S105
            self._remark("marks its last time with $, which is not read. Check where it ends")
        elif token[0] == "#" and token[1:]:
            level.count = int(token[1:])
        elif len(token) >= 8:
            level.until = token
        elif token in WEEKDAYS and level.kind in ("W", "MP"):
            which = level.numbers or [(self._start.day + 6) // 7]
            level.days += [token] if level.kind == "W" else [f"{one}{token}" for one in which]
        elif re.fullmatch("[0-9]{4}", token) and level.kind in ("D", "W", "MP"):
            level.times.setdefault("".join(level.days[-1:]), []).append(token)
        elif re.fullmatch("[0-9]{1,3}[+-]?|LD", token) and level.kind in ("MP", *_NUMBERED):
            if previous in WEEKDAYS or (level.times and previous.isdecimal()):
                level.numbers = []
            number = 1 if token == "LD" else int(token.rstrip("+-"))  # noqa: S105
            level.numbers.append(-number if token.endswith(("-", "LD")) else number)
        else:
            raise InputError(f"The rule “{self._text[:60]}” has an unusable “{token}”.")

    def _fold_year(self) -> list[int]:
        """The months of a rule such as "YM1 11 MP1 4+ TH", where the second level picks the day."""
        if len(self._levels) != 2:
            return []
        year, month = self._levels
        ends_once = year.is_open or month.is_open or month.count == 1
        if year.kind != "YM" or month.kind not in ("MP", "MD") or not ends_once:
            return []
        if not year.is_open:
            month.count, month.until = year.count, year.until
        month.interval, self._levels = year.interval, [month]
        return year.numbers or [self._start.month]

    def _bodies(self, level: _Level, start: datetime) -> list[str]:
        """Endless iCalendar rules that together give the level's times."""
        frequency = "YEARLY" if self._months else _FREQUENCIES[level.kind]
        head = f"FREQ={frequency}" + f";INTERVAL={level.interval}" * (level.interval > 1)
        head += _part("BYMONTH", self._months)
        numbers, days = level.numbers, level.days
        if level.kind == "YD":
            numbers = numbers or [start.timetuple().tm_yday]
        if level.kind in _NUMBERED:
            return [head + _part(_NUMBERED[level.kind], numbers)]
        if level.kind == "MP" and not days:
            days = [
                f"{one}{WEEKDAYS[start.weekday()]}" for one in numbers or [(start.day + 6) // 7]
            ]
        if level.kind == "W" and level.interval > 1 and days[1:] and days[0] == "SU":
            head += ";WKST=SU"
        # Days that have the same hours at the same minute share a rule.
        shared: dict[str, list[str]] = {}
        for day in days or [""]:
            times = level.times.get(day) or level.times.get("", [])
            for minute in sorted({one[2:] for one in times}) or [""]:
                hours = sorted({int(one[:2]) for one in times if one[2:] == minute})
                clock = _part("BYHOUR", hours) + _part("BYMINUTE", [int(minute)] if minute else [])
                shared.setdefault(clock, []).extend(filter(None, [day]))
        if len(shared) > _MOST_CLOCKS:
            raise InputError(f"The rule “{self._text[:60]}” has too many times of day.")
        return [head + _part("BYDAY", some) + clock for clock, some in shared.items()]

    def as_rule(self) -> str | None:
        """None if one iCalendar rule cannot say it."""
        level = self._levels[0]
        bodies = self._bodies(level, self._start)
        if len(self._levels) > 1 or len(bodies) > 1:
            return None
        if level.count and level.until:  # The earlier counts, and iCalendar allows only one.
            by_count = len(list(islice(self.times(), _MOST_LISTED))) >= level.count
            return bodies[0] + (f";COUNT={level.count}" if by_count else f";UNTIL={level.until}")
        ending = f";COUNT={level.count}" if level.count else f";UNTIL={level.until}"
        return bodies[0] + ending * bool(level.count or level.until)

    def names_its_start(self) -> bool:
        """Whether the day on which the event begins is one that the rule picks."""
        day_before = self._start - timedelta(1)
        bodies = self._bodies(replace(self._levels[0], interval=1, times={}), self._start)
        rules = [parse_rule(body) for body in bodies]
        return any(
            any(expand(rule, day_before, self._start, self._start))
            if rule.names_days
            else not rule.months or self._start.month in rule.months
            for rule in rules
        )

    def listed(self) -> list[datetime]:
        """All its times, or if there are too many the first ones, with a remark."""
        times = sorted(set(islice(self.times(), _MOST_LISTED + 1)))
        first = self._levels[0]
        if times and (len(times) > _MOST_LISTED or not (first.count or first.until)):
            self._remark(f"has no equal in iCalendar, and was followed until {times[-1]:%Y-%m-%d}")
        return times

    def times(self) -> Iterator[datetime]:
        years = min(_LISTED_YEARS, LAST_YEAR - self._start.year)
        return self._nested(self._levels, self._start, self._start + timedelta(366 * years))

    def _nested(self, levels: list[_Level], start: datetime, last: datetime) -> Iterator[datetime]:
        level, *inner = levels
        last = min(last, self._last_of(level.until)) if level.until else last
        bodies = self._bodies(level, start)
        self._effort.spend(
            ((last - start).days + _PERIOD_DAYS[_FREQUENCIES[level.kind]]) * len(bodies)
        )
        ruled = (expand(parse_rule(body), start, start, last) for body in bodies)
        period = timedelta(min(_PERIOD_DAYS[_FREQUENCIES[level.kind]] * level.interval, 3660), -1)
        for time, _ in islice(groupby(merge([start], *ruled)), level.count or None):
            # An inner level stays within one period of the outer.
            yield from self._nested(inner, time, time + period) if inner else [time]


def _part(name: str, values: list[int] | list[str]) -> str:
    return f";{name}={','.join(map(str, values))}" if values else ""
