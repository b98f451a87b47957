"""When events take place, on the user's clock."""

from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from heapq import merge
from itertools import groupby, islice
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.calendar.event import Event, Part, reach
from aionda_tui.calendar.recurrence import LAST_YEAR, expand, parse_rule
from aionda_tui.calendar.zones import zone_of

_LOOKAHEAD_YEARS = 8  # From one 29 February to the next, at the most.


class Occurrence(NamedTuple):
    start: datetime
    end: datetime
    event: Event
    part: Part
    key: datetime
    """Names it within its event: when the rule has it begin, on the clock of the event's zone."""

    @property
    def id(self) -> str:
        return f"{self.event.id}@{self.key:%Y%m%dT%H%M%S}" if self.event.repeats else self.event.id

    @property
    def last_day(self) -> date:
        """One that ends at midnight does not touch the next day."""
        return max(self.start, self.end - timedelta(0, 1)).date()


class Agenda(NamedTuple):
    occurrences: list[Occurrence]
    complete: bool
    """False if there were so many repeats that some are left out."""


def agenda(events: Iterable[Event], first: date, last: date, here: tzinfo) -> Agenda:
    """All that touches the days from `first` to `last`, in order."""
    low, high = datetime.combine(first, time()), datetime.combine(last, time.max)
    near = [one for one in events if one.earliest <= high and (one.latest or high) >= low]
    series = sum(bool(one.rules) for one in near)
    share = max(limits.REPEATS_SHOWN // max(series, 1), (last - first).days + 2)
    found: list[Occurrence] = []
    complete = True
    for event in near:
        some = list(islice(occurrences(event, first, last, here), share + 1))
        complete &= len(some) <= share
        found += some[:share]
    found.sort(key=lambda one: (one.start, not one.part.all_day, one.end, one.part.title))
    return Agenda(found, complete)


def occurrences(event: Event, first: date, last: date, here: tzinfo) -> Iterator[Occurrence]:
    """The exceptions, then the rest in order."""
    for one in _near(event, first, last, here):
        if one.part.is_shown and one.start.date() <= last and one.last_day >= first:
            yield one


def _near(event: Event, first: date, last: date, here: tzinfo) -> Iterator[Occurrence]:
    main = event.parts[0]
    if main.key is None and main.status == "CANCELLED":
        return
    if not event.repeats and not event.skipped and not event.skipped_days:
        yield place(event, main, main.key or main.start, here)
        return
    exceptions = {part.key: part for part in event.parts if part.key}
    for key, part in exceptions.items():
        if not _is_skipped(event, key):
            yield place(event, part, key, here)
    if main.key:
        return
    onwards = {key: part for key, part in reversed(exceptions.items()) if part.onwards}
    slack = reach(event)
    low, high = datetime.combine(first, time()) - slack, datetime.combine(last, time.max) + slack
    for key in keys_between(event, low, high):
        if key not in exceptions and not _is_skipped(event, key):
            part = next((part for since, part in onwards.items() if since < key), main)
            yield place(event, part, key, here)


def _is_skipped(event: Event, key: datetime) -> bool:
    return key in event.skipped or (
        bool(event.skipped_days) and datetime.combine(key, time()) in event.skipped_days
    )


def keys_between(event: Event, low: datetime, high: datetime) -> Iterator[datetime]:
    start = event.parts[0].start
    given = sorted(one for one in (start, *event.added) if low <= one <= high)
    ruled = (
        expand(parse_rule(text), start, low, min(high, last or high)) for text, last in event.rules
    )
    return (key for key, _ in groupby(merge(given, *ruled)))


def clock_of(part: Part, key: datetime) -> datetime:
    """When the occurrence `key` begins, on the clock of the part that it follows."""
    return part.start + (key - (part.key or part.start))


def place(event: Event, part: Part, key: datetime, here: tzinfo) -> Occurrence:
    start = clock_of(part, key).replace(
        tzinfo=zone_of(part.zone, event.zones) if part.zone else here
    )
    if part.all_day:
        return Occurrence(start, start + part.length, event, part, key)
    own = event.added.get(key) if part.key is None else None
    days, seconds = (part.days, part.seconds) if own is None else (0, own)
    end = (start + timedelta(days)).astimezone(UTC) + timedelta(0, seconds)
    return Occurrence(
        start.astimezone(UTC).astimezone(here), end.astimezone(here), event, part, key
    )


def first_of(event: Event, here: tzinfo) -> Occurrence:
    """The event's own start, whether or not that takes place."""
    part = event.parts[0]
    return place(event, part, part.key or part.start, here)


def next_of(event: Event, today: date, here: tzinfo) -> Occurrence:
    """The coming occurrence, or if there is none the first."""
    last = date(min(today.year + _LOOKAHEAD_YEARS, LAST_YEAR), 12, 31)
    coming = islice(occurrences(event, today, last, here), len(event.parts))
    return min(coming, key=lambda one: one.start, default=first_of(event, here))


def with_key(event: Event, key: datetime, here: tzinfo) -> Occurrence | None:
    """That occurrence, unless it was deleted or never was one."""
    exact = [part for part in event.parts if part.key == key]
    if _is_skipped(event, key) or not (exact or any(keys_between(event, key, key))):
        return None
    earlier = [part for part in event.parts if part.onwards and part.key and part.key < key]
    return place(event, [event.parts[0], *earlier, *exact][-1], key, here)


def by_day(found: Iterable[Occurrence], first: date, last: date) -> dict[date, list[Occurrence]]:
    """One that lasts for days is under each of them."""
    days: dict[date, list[Occurrence]] = {}
    for one in found:
        begin, end = max(first, one.start.date()), min(last, one.last_day)
        for number in range(begin.toordinal(), end.toordinal() + 1):
            days.setdefault(date.fromordinal(number), []).append(one)
    return days
