"""An event as it is stored: its VEVENTs as written, and what a month needs of them, ready to use."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line
from aionda_tui.calendar.recurrence import LAST_YEAR, last_by_count, parse_rule
from aionda_tui.calendar.values import Moment, moment_of, parse_duration, parse_moment
from aionda_tui.calendar.zones import zone_of
from aionda_tui.mime.content_lines import Component, Property, parse_components
from aionda_tui.protocol.command import Record

_ZONE_SLACK = timedelta(2)  # More than any two clocks differ by.
_LONGEST = 200 * 366 * limits.DAY
_LONGEST_REPEATED = 2 * 366 * limits.DAY
_MOST_RULES = 2


class Part(Record, kw_only=True):
    """One VEVENT: the event itself, or an exception to it."""

    title: str
    location: str = ""
    start: datetime
    zone: str = ""
    all_day: bool = False
    days: int = 0
    seconds: int = 0
    """It lasts for `days` on the calendar, and then for these."""
    status: str = ""
    answer: str = ""
    """The user's PARTSTAT."""
    key: datetime | None = None
    """For an exception: when it would have begun, on the clock of the event's zone."""
    onwards: bool = False
    """An exception for all later occurrences too."""

    @property
    def length(self) -> timedelta:
        return timedelta(self.days, self.seconds)

    @property
    def is_shown(self) -> bool:
        return self.status != "CANCELLED" and self.answer != "DECLINED"


class Event(Record, kw_only=True):
    uid: str
    source: str
    zones: dict[str, str] = {}
    """The definitions of those that have no IANA name."""
    attendee: str = ""
    """The address under which the user answered the invitation."""
    kept_in: str = ""
    """The service's calendar that it is read from. Such an event is never stored as an item."""
    parts: list[Part]
    """In the order of `source`. The event itself is first, unless there are only exceptions."""
    rules: list[tuple[str, datetime | None]] = []
    """Each with its last time."""
    added: dict[datetime, int | None] = {}
    """RDATE, with its own length in seconds."""
    skipped: set[datetime] = set()
    skipped_days: set[datetime] = set()
    earliest: datetime
    latest: datetime | None
    """Bounds that hold on any clock."""

    @property
    def id(self) -> str:
        return id_of(self.uid)

    @property
    def repeats(self) -> bool:
        return bool(self.rules or self.added) or len(self.parts) > 1

    @property
    def components(self) -> list[Component]:
        return parse_components(self.source)

    def component_of(self, part: Part) -> Component:
        return self.components[self.parts.index(part)]

    def with_components(self, components: Sequence[Component]) -> "Event":
        return build_event(self.uid, components, self.zones, self.attendee)

    def moment(self, clock: datetime) -> Moment:
        """As EXDATE and RECURRENCE-ID name an occurrence."""
        return Moment(clock, self.parts[0].zone, self.parts[0].all_day)


class Person(NamedTuple):
    name: str
    address: str
    answer: str


def person(one: Property) -> Person:
    """An ORGANIZER or ATTENDEE. The address is in lower case."""
    address = one.value if "@" in one.value else one.parameter("EMAIL")
    return Person(
        clean_line(one.parameter("CN")),
        clean_line(address).lower().removeprefix("mailto:"),
        clean_line(one.parameter("PARTSTAT")).upper() or "NEEDS-ACTION",
    )


def id_of(uid: str) -> str:
    return hashlib.sha256(uid.encode()).hexdigest()[:32]


def on_clock_of(start: Moment, moment: Moment, zones: Mapping[str, str]) -> datetime:
    """`moment` as a time of the series that begins at `start`."""
    if start.is_date:
        return moment.clock.replace(hour=0, minute=0, second=0)
    if moment.is_date:
        return datetime.combine(moment.clock, start.clock.time())
    if not start.zone or moment.zone in ("", start.zone):
        return moment.clock
    aware = moment.clock.replace(tzinfo=zone_of(moment.zone, zones))
    return aware.astimezone(zone_of(start.zone, zones)).replace(tzinfo=None, fold=0)


def start_of(component: Component) -> Moment:
    if found := component.first("DTSTART") or component.first("RECURRENCE-ID"):
        return moment_of(found)
    raise InputError("It has no DTSTART.")


def listed(component: Component, name: str) -> Iterator[tuple[Moment, str]]:
    """The values of EXDATE or RDATE, each with the end of its period if it is one."""
    for one in component.all(name):
        for text in filter(str.strip, one.value.split(",")):
            begin, _, end = text.partition("/")
            yield moment_of(one._replace(value=begin)), end


def build_event(
    uid: str, components: Sequence[Component], zones: Mapping[str, str], attendee: str = ""
) -> Event:
    """Of two components for one occurrence the later is taken. InputError says what is unusable."""
    main = next((one for one in components[::-1] if not one.first("RECURRENCE-ID")), None)
    start = start_of(main or components[0])
    by_key: dict[datetime | None, tuple[Part, Component]] = {}
    for component in components:
        part = _part(component, start, zones, attendee)
        by_key[part.key] = part, component
    ordered = sorted(by_key.values(), key=lambda one: (one[0].key is not None, one[0].key))
    parts = [part for part, _ in ordered]
    source = "".join(str(component) for _, component in ordered)
    event = Event(
        uid=uid,
        source=source,
        zones={name: text for name, text in zones.items() if name in source},
        attendee=attendee,
        parts=parts,
        earliest=start.clock,
        latest=None,
    )
    if main:
        _read_repeats(event, main, start)
    _set_bounds(event)
    return event


def _part(component: Component, series: Moment, zones: Mapping[str, str], attendee: str) -> Part:
    start, days, seconds = start_of(component), 0, 0
    if start.zone:
        zone_of(start.zone, zones)
    if (end := component.first("DTEND")) and end.value:
        seconds = _seconds_between(start, moment_of(end), zones)
    elif duration := component.text("DURATION"):
        days, seconds = parse_duration(duration)
    if seconds < 0:
        raise InputError("It ends before it begins.")
    if start.is_date:
        days, seconds = max(1, days - (-seconds // limits.DAY)), 0
    if days * limits.DAY + seconds > _LONGEST:
        raise InputError("It lasts for centuries.")
    replaced = component.first("RECURRENCE-ID")
    people = map(person, component.all("ATTENDEE") if attendee else ())
    return Part(
        title=clean_line(component.text("SUMMARY"))[:500] or "(no title)",
        location=clean_line(component.text("LOCATION").replace("\n", ", "))[:500],
        start=start.clock,
        zone=start.zone,
        all_day=start.is_date,
        days=days,
        seconds=seconds,
        status=clean_line(component.text("STATUS")).upper()[:20],
        answer=next((one.answer[:20] for one in people if one.address == attendee), ""),
        key=on_clock_of(series, moment_of(replaced), zones) if replaced else None,
        onwards=bool(replaced and replaced.parameter("RANGE").upper() == "THISANDFUTURE"),
    )


def _seconds_between(start: Moment, end: Moment, zones: Mapping[str, str]) -> int:
    if not start.zone:
        return int((end.clock - start.clock).total_seconds())
    first, last = (
        one.clock.replace(tzinfo=zone_of(one.zone or start.zone, zones)).astimezone(UTC)
        for one in (start, end)
    )
    seconds = int((last - first).total_seconds())
    # A start in the hour that the clocks skip is read an hour on, which can be past the end.
    if seconds <= 0 and end.zone == start.zone:
        return int((end.clock - start.clock).total_seconds())
    return seconds


def _read_repeats(event: Event, main: Component, start: Moment) -> None:
    rules = [one.text for one in main.all("RRULE") if one.value]
    if main.text("EXRULE") or len(rules) > _MOST_RULES:
        raise InputError("It has an EXRULE or too many rules. RFC 5545 has dropped both.")
    for moment, end in listed(main, "RDATE"):
        seconds = None
        if "P" in end.upper():
            seconds = int(timedelta(*parse_duration(end)).total_seconds())
        elif end:
            seconds = max(0, _seconds_between(moment, parse_moment(end, moment.zone), event.zones))
        seconds = seconds and min(seconds, _LONGEST)
        event.added[on_clock_of(start, moment, event.zones)] = seconds
    for moment, _ in listed(main, "EXDATE"):
        if moment.is_date or start.is_date:
            event.skipped_days.add(moment.clock.replace(hour=0, minute=0, second=0))
        else:
            event.skipped.add(on_clock_of(start, moment, event.zones))
    if (rules or event.added) and reach(event).total_seconds() > _LONGEST_REPEATED:
        raise InputError("It repeats, and each occurrence lasts for years.")
    ends = [(text, end_on_clock_of(start, parse_rule(text).until, event.zones)) for text in rules]
    for text, until in ends:  # Last, as counting is the one costly step.
        rule = parse_rule(text)
        counted = last_by_count(rule, start.clock, rule.count) if rule.count else None
        event.rules.append((text, min(filter(None, (until, counted)), default=None)))


def end_on_clock_of(start: Moment, written: str, zones: Mapping[str, str]) -> datetime | None:
    """The last time that a rule's UNTIL allows. A date includes the whole of its day."""
    if not written or (written[:4].isdecimal() and written[:4] >= str(LAST_YEAR)):
        return None
    until = parse_moment(written)
    return until.clock + timedelta(1, -1) if until.is_date else on_clock_of(start, until, zones)


def reach(event: Event) -> timedelta:
    """How far an occurrence of the series can lie from the time that its rule gives."""
    spans = [timedelta(0, seconds) for seconds in event.added.values() if seconds]
    for part in event.parts:
        if part.key is None or part.onwards:
            spans.append(part.length + abs(part.start - (part.key or part.start)))
    return max(spans, default=timedelta()) + _ZONE_SLACK


def _set_bounds(event: Event) -> None:
    ends = [last for _, last in event.rules]
    series = [*event.added, *filter(None, ends)]
    slack = reach(event) if event.rules or event.added else _ZONE_SLACK
    event.earliest = min([*series, *(part.start for part in event.parts)]) - slack
    if None not in ends:
        event.latest = max([*series, *(part.start + part.length for part in event.parts)]) + slack
