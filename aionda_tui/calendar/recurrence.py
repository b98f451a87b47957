"""RFC 5545 §3.3.10: the times that a rule gives, on the wall clock of the event's zone.

Rules come from strangers. dateutil searches without bound for a rule that matches nothing, and
always from the first occurrence. Here the work depends only on the span that is asked for.
"""

import re
from calendar import isleap, monthrange
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import islice

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError

WEEKDAYS = ("MO", "TU", "WE", "TH", "FR", "SA", "SU")
FIRST_YEAR, LAST_YEAR = 1600, 9000
"""Well inside what `datetime` holds, so that no sum overflows."""
_SECONDS = {"HOURLY": 3600, "MINUTELY": 60, "SECONDLY": 1}
_DAYS = ("DAILY", "WEEKLY", "MONTHLY", "YEARLY")
_RANGES = {
    "BYSECOND": (0, 59),
    "BYMINUTE": (0, 59),
    "BYHOUR": (0, 23),
    "BYMONTH": (1, 12),
    "BYMONTHDAY": (-31, 31),
    "BYYEARDAY": (-366, 366),
    "BYWEEKNO": (-53, 53),
    "BYSETPOS": (-366, 366),
    "INTERVAL": (1, 10**6),
    "COUNT": (1, 2**31),
}
_WEEKDAY = re.compile(rf"([+-]?[1-9]\d?)?({'|'.join(WEEKDAYS)})")

Numbers = frozenset[int]


@dataclass(frozen=True)
class Rule:
    frequency: str
    interval: int
    count: int | None
    until: str
    """As written. Its meaning depends on the event's zone."""
    week_start: int
    weekdays: frozenset[tuple[int, int]]
    """Which one of the month or year, 0 for all of them, and the day."""
    months: Numbers
    month_days: Numbers
    year_days: Numbers
    weeks: Numbers
    hours: Numbers
    minutes: Numbers
    seconds: Numbers
    positions: Numbers

    @property
    def names_days(self) -> bool:
        return bool(self.weekdays or self.month_days or self.year_days or self.weeks)


def rule_parts(text: str) -> dict[str, str]:
    pieces = "".join(text.upper().split()).split(";")
    return {name: value for name, _, value in (piece.partition("=") for piece in pieces) if name}


@lru_cache(maxsize=4096)
def parse_rule(text: str) -> Rule:
    parts = rule_parts(text)

    def invalid(name: str) -> InputError:
        return InputError(f"The rule has an unusable {name[:20]}={parts.get(name, '')[:30]}.")

    def numbers(name: str) -> Numbers:
        low, high = _RANGES[name]
        pieces = parts[name].split(",") if parts.get(name) else []
        if not all(re.fullmatch(r"[+-]?[0-9]{1,10}", one) for one in pieces):
            raise invalid(name)
        found = frozenset(map(int, pieces))
        if any(not low <= one <= high or (low and not one) for one in found):
            raise invalid(name)
        return found

    known = {*_RANGES, "FREQ", "UNTIL", "WKST", "BYDAY"}
    for name, value in parts.items():
        if name not in known and not name.startswith("X-") and value not in ("GREGORIAN", "OMIT"):
            raise invalid(name)
    if parts.get("FREQ") not in (*_SECONDS, *_DAYS):
        raise invalid("FREQ")
    if parts.get("WKST", "MO") not in WEEKDAYS:
        raise invalid("WKST")
    days = [_WEEKDAY.fullmatch(one) for one in filter(None, parts.get("BYDAY", "").split(","))]
    if not all(days):
        raise invalid("BYDAY")
    numbered = parts["FREQ"] in ("MONTHLY", "YEARLY")
    rule = Rule(
        parts["FREQ"],
        min(numbers("INTERVAL"), default=1),
        min(numbers("COUNT"), default=None),
        parts.get("UNTIL", ""),
        WEEKDAYS.index(parts.get("WKST", "MO")),
        frozenset((int(one[1] or 0) * numbered, WEEKDAYS.index(one[2])) for one in days if one),
        *map(numbers, ("BYMONTH", "BYMONTHDAY", "BYYEARDAY", "BYWEEKNO")),
        *map(numbers, ("BYHOUR", "BYMINUTE", "BYSECOND", "BYSETPOS")),
    )
    if _most_per_day(rule) > limits.REPEATS_PER_DAY:
        raise InputError(f"It repeats more than {limits.REPEATS_PER_DAY} times a day.")
    return rule


def _most_per_day(rule: Rule) -> int:
    unit = _SECONDS.get(rule.frequency, limits.DAY)
    most = -(-limits.DAY // (unit * rule.interval))
    for size, values in ((3600, rule.hours), (60, rule.minutes), (1, rule.seconds)):
        most *= len(values) if values and size < unit else 1
    return most


def expand(rule: Rule, start: datetime, low: datetime, high: datetime) -> Iterator[datetime]:
    """The times after `start` from `low` to `high`, both included. COUNT and UNTIL are the caller's."""
    rule = _with_defaults(rule, start.month, start.day, start.weekday())
    offsets = _offsets(rule, start)
    for period in _periods(rule, start.date(), max(low, start).date(), high.date()):
        days = [datetime.combine(day, time()) for day in period if _falls_on(rule, day)]
        if rule.frequency in _SECONDS:
            times = (one for day in days for one in _within_day(rule, start, day, offsets))
        else:
            count = len(days) * len(offsets)
            chosen = (divmod(at, len(offsets)) for at in _chosen(rule.positions, count))
            times = (days[day] + offsets[offset] for day, offset in chosen)
        for moment in times:
            if moment > high:
                return
            if moment >= low and moment > start:
                yield moment


@lru_cache(maxsize=64)
def last_by_count(rule: Rule, start: datetime, count: int) -> datetime | None:
    """None if that is too far off to matter. `start` is the first, whatever the rule says."""
    if count > limits.REPEAT_SEARCH_DAYS:
        return None
    reach = limits.REPEAT_SEARCH_DAYS * rule.interval
    if rule.frequency in _SECONDS:
        reach = limits.REPEAT_SEARCH_DAYS // _most_per_day(rule)
    days = min(reach, (date(LAST_YEAR, 1, 1) - start.date()).days)
    later = expand(rule, start, start, start + timedelta(days))
    return start if count == 1 else next(islice(later, count - 2, None), None)


@lru_cache(maxsize=4096)
def _with_defaults(rule: Rule, month: int, day: int, weekday: int) -> Rule:
    """What the rule leaves open is as in the first occurrence."""
    if rule.names_days:
        return rule
    if rule.frequency == "WEEKLY":
        return replace(rule, weekdays=frozenset([(0, weekday)]))
    if rule.frequency == "YEARLY":
        rule = replace(rule, months=rule.months or frozenset([month]))
    if rule.frequency in ("MONTHLY", "YEARLY"):
        return replace(rule, month_days=frozenset([day]))
    return rule


def _offsets(rule: Rule, start: datetime) -> list[timedelta]:
    """From the beginning of a day, or of the hour or minute that the rule counts in."""
    unit = _SECONDS.get(rule.frequency, limits.DAY)
    hours = sorted(rule.hours or [start.hour]) if unit > 3600 else [0]
    minutes = sorted(rule.minutes or [start.minute]) if unit > 60 else [0]
    seconds = sorted(rule.seconds or [start.second]) if unit > 1 else [0]
    return [timedelta(0, 3600 * h + 60 * m + s) for h in hours for m in minutes for s in seconds]


@lru_cache(maxsize=256)
def _chosen(positions: Numbers, count: int) -> Sequence[int]:
    if not positions:
        return range(count)
    return sorted({at - 1 if at > 0 else count + at for at in positions if abs(at) <= count})


def _periods(rule: Rule, start: date, low: date, high: date) -> Iterator[list[date]]:
    """The candidate days of each of the rule's days, weeks, months or years that meets the span."""

    def steps(first: int, lowest: int, highest: int, step: int) -> range:
        return range(first + (lowest - first) // step * step, highest + 1, step)

    if rule.frequency == "YEARLY":
        for year in steps(start.year, low.year, high.year, rule.interval):
            months = sorted(rule.months) or range(1, 13)
            yield [day for month in months for day in _days_of(rule, year, month)]
    elif rule.frequency == "MONTHLY":
        first, lowest, highest = (12 * one.year + one.month - 1 for one in (start, low, high))
        for number in steps(first, lowest, highest, rule.interval):
            yield _days_of(rule, number // 12, number % 12 + 1)
    else:
        length = 7 if rule.frequency == "WEEKLY" else 1
        first = start.toordinal() - (start.weekday() - rule.week_start) % length
        step = length * (1 if rule.frequency in _SECONDS else rule.interval)
        for number in steps(first, low.toordinal(), high.toordinal(), step):
            yield [date.fromordinal(one) for one in range(number, number + length)]


def _days_of(rule: Rule, year: int, month: int) -> list[date]:
    length = monthrange(year, month)[1]
    wanted = sorted({day if day > 0 else length + 1 + day for day in rule.month_days})
    return [date(year, month, day) for day in wanted or range(1, 32) if 1 <= day <= length]


def _falls_on(rule: Rule, day: date) -> bool:
    if rule.months and day.month not in rule.months:
        return False
    if rule.month_days and rule.month_days.isdisjoint(_in_month(day)):
        return False
    if rule.year_days and rule.year_days.isdisjoint(_in_year(day)):
        return False
    if rule.weeks:
        # A week belongs to the year that holds its fourth day.
        middle = day + timedelta(3 - (day.weekday() - rule.week_start) % 7)
        if rule.weeks.isdisjoint(_in_weeks(*_in_year(middle))):
            return False
    if not rule.weekdays or (0, day.weekday()) in rule.weekdays:
        return True
    if rule.frequency not in ("MONTHLY", "YEARLY"):
        return False
    place = _in_month(day) if rule.frequency == "MONTHLY" or rule.months else _in_year(day)
    return any((which, day.weekday()) in rule.weekdays for which in _in_weeks(*place))


def _in_month(day: date) -> tuple[int, int]:
    """Counted from the beginning, and from the end."""
    return day.day, day.day - monthrange(day.year, day.month)[1] - 1


def _in_year(day: date) -> tuple[int, int]:
    number = day.toordinal() - date(day.year, 1, 1).toordinal() + 1
    return number, number - 366 - isleap(day.year)


def _in_weeks(forwards: int, backwards: int) -> tuple[int, int]:
    return (forwards + 6) // 7, backwards // 7


def _within_day(
    rule: Rule, start: datetime, midnight: datetime, offsets: list[timedelta]
) -> Iterator[datetime]:
    unit = _SECONDS[rule.frequency]
    step = unit * rule.interval
    first = int((start - midnight).total_seconds()) // unit * unit % step
    chosen = [offsets[at] for at in _chosen(rule.positions, len(offsets))]
    for second in range(first, limits.DAY, step) if chosen else ():
        if (
            (not rule.hours or second // 3600 in rule.hours)
            and (not rule.minutes or unit > 60 or second // 60 % 60 in rule.minutes)
            and (not rule.seconds or unit > 1 or second % 60 in rule.seconds)
        ):
            yield from (midnight + timedelta(0, second) + offset for offset in chosen)
