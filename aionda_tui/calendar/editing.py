"""Making and changing events. What the user did not change stays as it was written."""

import uuid
from datetime import UTC, date, datetime, time, timedelta
from enum import StrEnum
from typing import NamedTuple

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line, clean_text
from aionda_tui.calendar import wording
from aionda_tui.calendar.event import Event, build_event, listed, on_clock_of, start_of
from aionda_tui.calendar.ics import revision
from aionda_tui.calendar.occurrences import Occurrence, clock_of, first_of, place
from aionda_tui.calendar.recurrence import expand, parse_rule
from aionda_tui.calendar.rule_ends import rule_ending, rule_with_end
from aionda_tui.calendar.values import Moment, moment_of
from aionda_tui.calendar.zones import local_name, typed_zone, zone_of
from aionda_tui.mime.content_lines import Component, Property

_TEXTS = {"title": "SUMMARY", "location": "LOCATION", "notes": "DESCRIPTION"}
_REPEATS = ("RRULE", "RDATE", "EXDATE")
_USUAL_LENGTH = timedelta(hours=1)


class Scope(StrEnum):
    ONE = "one"
    FOLLOWING = "following"
    ALL = "all"


class Fields(NamedTuple):
    """As typed. Times are on the clock of `zone`. `end` is a length, a time, or the last day."""

    title: str = ""
    start: str = ""
    end: str = ""
    zone: str = ""
    repeat: str = ""
    location: str = ""
    notes: str = ""


class _Span(NamedTuple):
    start: Moment
    end: Moment


def fields_of(one: Occurrence, scope: Scope) -> Fields:
    one = first_of(one.event, UTC) if scope is Scope.ALL else one
    start, end = (moment.clock for moment in _span_of(one))
    source = one.event.component_of(one.part)
    series = one.event
    if scope is Scope.FOLLOWING:
        series = _split(one.event, one.key)[1]
    return Fields(
        clean_line(source.text("SUMMARY")),
        f"{start:%Y-%m-%d}" + f" {start:%H:%M}" * (not one.part.all_day),
        f"after {wording.describe_length(end - start)}",
        "" if one.part.all_day else one.part.zone or "floating",
        "" if scope is Scope.ONE else wording.describe_repeat(series),
        one.part.location,
        clean_text(source.text("DESCRIPTION")),
    )


def _span_of(one: Occurrence) -> _Span:
    part = one.part
    own = place(one.event, part, one.key, zone_of(part.zone or "UTC", one.event.zones))
    clocks = clock_of(part, one.key), own.end.replace(tzinfo=None)
    return _Span(*(Moment(clock, part.zone, part.all_day) for clock in clocks))


def create(fields: Fields, today: date) -> Event:
    uid = str(uuid.uuid4())
    component = Component("VEVENT", [Property("UID", uid)])
    if not fields.start.strip():
        raise InputError("Say when it starts.")
    _write(component, fields, Fields(), None, today, {})
    return build_event(uid, [component], {})


def edit(one: Occurrence, scope: Scope, fields: Fields, today: date) -> list[Event]:
    """The events to store: two, if the series is split."""
    event, old = one.event, fields_of(one, scope)
    if fields == old:
        return [event]
    if scope is Scope.ONE and event.repeats:
        if fields.repeat:
            raise InputError("A single occurrence cannot repeat. Change the series instead.")
        exception = exception_for(one)
        _write(exception, fields, old, _span_of(one), today, event.zones)
        return [event.with_components([*event.components, exception])]
    head, tail = _split(event, one.key) if scope is Scope.FOLLOWING else (None, event)
    span = _span_of(first_of(tail, UTC))
    main, *exceptions = tail.components
    before = main.copy()
    _write(main, fields, old, span, today, event.zones)
    if tail.parts[0].key:  # Only exceptions are here, as from an invitation to some occurrences.
        return [tail.with_components([main, *exceptions])]
    if tail.rules and not main.first("RRULE"):
        main.remove(*_REPEATS)
        exceptions = []
    _carry_over(tail, before, main, exceptions)
    return [*filter(None, [head]), tail.with_components([main, *exceptions])]


def without(one: Occurrence, scope: Scope) -> Event | None:
    """What is left of the event."""
    event = one.event
    if scope is Scope.ALL or not event.repeats:
        return None
    if scope is Scope.FOLLOWING:
        return _split(event, one.key)[0]
    pairs = zip(event.parts, event.components, strict=True)
    kept = [source for part, source in pairs if part.key != one.key or part.onwards]
    if event.parts[0].key is None:
        kept[0].properties.append(event.moment(one.key).as_property("EXDATE"))
        _touch(kept[0])
    return event.with_components(kept)


def exception_for(one: Occurrence) -> Component:
    """A VEVENT for this occurrence alone."""
    source = one.event.component_of(one.part)
    if one.part.key != one.key:
        source.remove(*_REPEATS)
        source.put(one.event.moment(one.key).as_property("RECURRENCE-ID"))
        _put_span(source, _span_of(one))
    return source


def _write(
    component: Component,
    new: Fields,
    old: Fields,
    span: _Span | None,
    today: date,
    zones: dict[str, str],
) -> None:
    if not clean_line(new.title) and (old.title or span is None):
        raise InputError("Give the event a title.")
    for field, name in _TEXTS.items():
        if (text := getattr(new, field)) != getattr(old, field):
            component.put_text(
                name, clean_text(text).strip() if field == "notes" else clean_line(text)
            )
    if span is None or (new.start, new.end, new.zone) != (old.start, old.end, old.zone):
        _put_span(component, _typed_span(new, old, span, today))
    start = start_of(component)
    if new.repeat != old.repeat:
        rule, last_day = wording.parse_repeat(new.repeat, today)
        component.remove("RRULE")
        if last_day and last_day < start.clock.date():
            raise InputError("The repeat ends before the event begins.")
        if last_day:
            rule = rule_ending(
                rule, start._replace(clock=datetime.combine(last_day, time.max)), zones
            )
        if rule:
            component.put(Property("RRULE", rule))
    _touch(component)


def _typed_span(new: Fields, old: Fields, span: _Span | None, today: date) -> _Span:
    day, clock = wording.parse_when(new.start, today)
    begin = datetime.combine(day or (span.start.clock.date() if span else today), clock or time())
    if clock is None:
        start = Moment(begin, is_date=True)
    elif span and not span.start.is_date and new.zone == old.zone:
        start = Moment(begin, span.start.zone)
    else:
        start = Moment(begin, typed_zone(new.zone) if new.zone.strip() else local_name())
    same_kind = span and span.start.is_date == start.is_date
    if span and same_kind and new.end == old.end:
        end = begin + (span.end.clock - span.start.clock)
    elif not new.end.strip() or new.end == old.end:
        end = begin + (timedelta(1) if start.is_date else _USUAL_LENGTH)
    elif (length := wording.parse_length(new.end)) is not None:
        end = begin + length
    else:
        end = _typed_end(new.end, start)
    if end < begin or (start.is_date and end.date() == begin.date()):
        raise InputError("It ends before it begins." if end <= begin else "Give the start a time.")
    return _Span(start, start._replace(clock=end))


def _typed_end(text: str, start: Moment) -> datetime:
    day, clock = wording.parse_when(text, start.clock.date())
    if clock is None:
        return datetime.combine(day or start.clock, time()) + timedelta(1)
    if start.is_date:
        raise InputError("Give the start a time too, or the end none.")
    end = datetime.combine(day or start.clock, clock)
    return end + timedelta(1) if day is None and end < start.clock else end


def _put_span(component: Component, span: _Span) -> None:
    component.remove("DURATION")
    component.put(span.start.as_property("DTSTART"))
    component.put(span.end.as_property("DTEND"))


def _touch(component: Component) -> None:
    """SEQUENCE and DTSTAMP of an invitation are the organiser's, whose updates are judged by them."""
    now = f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
    if not component.first("ORGANIZER"):
        is_new = not component.first("DTSTAMP") and not component.first("SEQUENCE")
        component.put(Property("SEQUENCE", str(0 if is_new else revision(component)[0] + 1)))
        component.put(Property("DTSTAMP", now))
    component.put(Property("LAST-MODIFIED", now))


def _carry_over(
    event: Event, before: Component, main: Component, exceptions: list[Component]
) -> None:
    """Deleted and changed occurrences follow a series that moves or is renamed."""
    old, new = start_of(before), start_of(main)
    rules = [parse_rule(one.text) for one in main.all("RRULE") if one.value]
    shift = new.clock - old.clock
    if any(rule.names_days for rule in rules):  # The rule keeps its days.
        shift = datetime.combine(old.clock, new.clock.time()) - old.clock

    def moved(key: datetime, name: str) -> Property:
        return new._replace(clock=key + shift).as_property(name)

    if new != old:
        for name in ("EXDATE", "RDATE"):
            keys = [on_clock_of(old, moment, event.zones) for moment, _ in listed(main, name)]
            main.remove(name)
            main.properties += [moved(key, name) for key in keys]
        if len(event.rules) == len(rules) == 1 and main.text("RRULE") == before.text("RRULE"):
            text, last = event.rules[0]
            if last and rules[0].until:  # A later hour must not cost the last occurrence.
                day = (last - (old.clock - datetime.combine(old.clock, time()))).date()
                end = new._replace(clock=datetime.combine(day, time.max))
                main.put(Property("RRULE", rule_ending(text, end, event.zones)))
    for part, exception in zip(event.parts[1:], exceptions, strict=False):
        if part.key and new != old:
            onwards = "THISANDFUTURE" * part.onwards
            exception.put(moved(part.key, "RECURRENCE-ID").with_parameters(RANGE=onwards))
            if part.start == part.key and (ends := main.first("DTEND")):
                length = moment_of(ends).clock - new.clock
                begin = new._replace(clock=part.key + shift)
                _put_span(exception, _Span(begin, begin._replace(clock=begin.clock + length)))
        for name in _TEXTS.values():
            if exception.text(name) == before.text(name) != main.text(name):
                exception.put_text(name, main.text(name))


def _split(event: Event, key: datetime) -> tuple[Event | None, Event]:
    """The occurrences before `key`, and as a new event those from it on."""
    first = event.parts[0]
    if key <= (first.key or first.start):
        return None, event
    uid = str(uuid.uuid4())
    pairs = list(zip(event.parts, event.components, strict=True))
    early = [source for part, source in pairs if part.key and part.key < key]
    late = [source for part, source in pairs if part.key and part.key >= key]
    if first.key is None:
        head, tail = pairs[0][1].copy(), pairs[0][1].copy()
        _put_span(tail, _span_of(place(event, first, key, UTC)))
        for source in (head, tail):
            source.remove("RRULE", "RDATE")
            _touch(source)
        for text, last in event.rules:
            cut = min(last or key, key - timedelta(0, 1))
            head.properties.append(
                Property("RRULE", rule_ending(text, event.moment(cut), event.zones))
            )
            rest = rule_ending(text, event.moment(last), event.zones) if last else text
            if (count := parse_rule(text).count) and last and last >= key:
                before = expand(parse_rule(text), first.start, first.start, cut)
                rest = rule_with_end(text, "COUNT", str(count - 1 - sum(1 for _ in before)))
            tail.properties.append(Property("RRULE", rest))
        for added in event.added:
            (head if added < key else tail).properties.append(
                event.moment(added).as_property("RDATE")
            )
        early, late = [head, *early], [tail, *late]
    for source in late:
        source.put_text("UID", uid)
    return event.with_components(early), build_event(uid, late, event.zones, event.attendee)
