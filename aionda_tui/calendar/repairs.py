"""What calendar programs write against RFC 5545, put right as a file is read."""

import re
from collections.abc import Mapping, Sequence
from datetime import time

from aionda_tui.base import limits
from aionda_tui.calendar.event import Event, end_on_clock_of, listed, start_of
from aionda_tui.calendar.occurrences import keys_between
from aionda_tui.calendar.recurrence import parse_rule
from aionda_tui.calendar.values import moment_of, parse_duration
from aionda_tui.mime.content_lines import Component

_NO_COUNT = re.compile(r";COUNT=-\d+", re.I)
"""Confluence writes -1 for a series that has none."""


def drop_negative_count(item: Component) -> None:
    item.properties = [
        one._replace(value=_NO_COUNT.sub("", one.value)) if one.name == "RRULE" else one
        for one in item.properties
    ]


def repair(item: Component, zones: Mapping[str, str]) -> None:
    if item.first("RRULE") and not item.first("RECURRENCE-ID"):
        _skip_start_after_end(item, zones)
    start = item.first("DTSTART")
    if start and "T" not in start.value.upper() and _ends_within_a_day(item):
        item.remarks.append("It begins with a day but ends at a time, and was read as whole days.")


def _skip_start_after_end(item: Component, zones: Mapping[str, str]) -> None:
    """Confluence deletes a series by letting it end before it begins."""
    start = start_of(item)
    rules = [parse_rule(one.text) for one in item.all("RRULE") if one.value]
    ends = [end_on_clock_of(start, rule.until, zones) for rule in rules]
    if ends and all(end and end < start.clock for end in ends):
        if start not in (moment for moment, _ in listed(item, "EXDATE")):
            item.properties.append(start.as_property("EXDATE"))
        item.remarks.append("Its repeats end before it begins, so it does not take place.")


def _ends_within_a_day(item: Component) -> bool:
    if (end := item.first("DTEND")) and end.value:
        return time() < moment_of(end).clock.time() < time(23, 59)
    return bool(item.text("DURATION") and parse_duration(item.text("DURATION"))[1] % limits.DAY)


def left_over(event: Event, sequences: Sequence[int]) -> list[int]:
    """The indexes of the parts that remain of an earlier version of the series.

    Confluence leaves that version in the file, rule and all, as an exception to a time that the
    series no longer has. An exception without a rule is shown even then: it may be all that a guest
    was invited to.
    """
    if event.parts[0].key:
        return []
    return [
        at
        for at, (part, component) in enumerate(zip(event.parts, event.components, strict=True))
        if part.key
        and component.text("RRULE")
        and sequences[at] < sequences[0]
        and not any(keys_between(event, part.key, part.key))
    ]
