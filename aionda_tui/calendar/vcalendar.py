"""vCalendar 1.0, the .vcs files of older phones and programs, as iCalendar."""

import re
from datetime import datetime, time, timedelta
from functools import partial

from aionda_tui.base.errors import InputError
from aionda_tui.calendar.event import end_on_clock_of, start_of
from aionda_tui.calendar.file_zones import FileZones, observance
from aionda_tui.calendar.old_rules import Effort, OldRule, is_old_rule
from aionda_tui.calendar.recurrence import expand, parse_rule
from aionda_tui.calendar.rule_ends import rule_ending
from aionda_tui.calendar.values import Moment, parse_moment
from aionda_tui.calendar.zone_names import fixed_offset
from aionda_tui.mime.content_lines import Component, Property

_TEXTS = {"SUMMARY", "DESCRIPTION", "LOCATION"}
_NAMED_ADDRESS = re.compile(r'"?([^<>"]*)"? *<([^<>]+@[^<>]+)>')
_UTC_TIME = re.compile(r"\d{8}T\d{6}Z", re.A)
_MOST_RULES = 4
_WHOLE_DAY_MARKS = {
    "X-FUNAMBOL-ALLDAY": ("1",),
    "X-EPOCAGENDAENTRYTYPE": ("EVENT", "ANNIVERSARY"),
    "X-MICROSOFT-CDO-ALLDAYEVENT": ("TRUE",),
}


def is_old(root: Component) -> bool:
    return root.text("VERSION") == "1.0"


def with_plain_backslashes(one: Property) -> Property:
    """In this version a backslash is only itself, unless it is before a separator."""
    if one.name not in _TEXTS:
        return one
    return one._replace(value=re.sub(r"\\(?![;,])", r"\\\\", one.value))


def zone_in(root: Component, zones: FileZones) -> str:
    """From TZ, the offset in winter, and a DAYLIGHT for each summer. Empty if there is no TZ."""
    if not (written := root.text("TZ")):
        return ""
    winter = fixed_offset(written if written[0] in "+-" else f"+{written}")
    if winter is None:
        return zones.name_for(written)
    changes = []
    for offset, begin, end in _summers(root):
        if (summer := fixed_offset(offset if offset[:1] in "+-" else f"+{offset}")) is None:
            raise InputError(f"Its time zone has the unusable offset “{offset[:20]}”.")
        for name, text, before, after in (
            ("DAYLIGHT", begin, winter, summer),
            ("STANDARD", end, summer, winter),
        ):
            moment = parse_moment(text)
            clock = moment.clock + before * (moment.zone == "UTC")
            changes.append(observance(name, str(Moment(clock)), before, after))
    return zones.with_offset(winter, changes)


def _summers(root: Component) -> list[list[str]]:
    """The offset, beginning and end of each."""
    listed = (one.fields for one in root.all("DAYLIGHT"))
    return [one[1:4] for one in listed if one[0].upper() == "TRUE" and len(one) >= 4]


def last_year_of_zone(root: Component) -> int | None:
    """After it the file does not say when summer time is."""
    years = (end[:4] for _, _, end in _summers(root))
    return max((int(year) for year in years if year.isdecimal()), default=None)


def modernise(item: Component, zone: str, zones: FileZones) -> None:
    """All but the rules, which need the event's zone."""
    for at, one in enumerate(item.properties):
        if one.name in ("EXDATE", "RDATE"):
            item.properties[at] = one._replace(value=one.value.replace(";", ","))
        elif one.name == "DTEND" and (day := re.fullmatch(r"(\d{8})T240000(Z?)", one.value)):
            midnight = parse_moment(f"{day[1]}T000000{day[2]}")
            value = str(midnight._replace(clock=midnight.clock + timedelta(1)))
            item.properties[at] = one._replace(value=value)
        elif one.name == "ATTENDEE" and (guest := _NAMED_ADDRESS.fullmatch(one.text)):
            address = one._replace(value=f"mailto:{guest[2]}")
            item.properties[at] = address.with_parameters(CN=guest[1].strip())
    _recognise_whole_days(item, zone, zones)


def _recognise_whole_days(item: Component, zone: str, zones: FileZones) -> None:
    """This version has no dates, so whole days are written from midnight to midnight, or to 23:59."""

    def local(text: str) -> Moment:
        moment = parse_moment(text)
        return zones.clock_in(zone, moment) if moment.zone and zone else moment

    if not item.text("DTSTART"):
        return
    start = local(item.text("DTSTART"))
    end = local(item.text("DTEND") or item.text("DTSTART"))
    is_marked = any(item.text(name).upper() in marks for name, marks in _WHOLE_DAY_MARKS.items())
    ends_a_day = end.clock > start.clock and f"{end.clock:%H%M}" in ("0000", "2359")
    if start.is_date or start.clock.time() != time() or (start.zone and not zone and not is_marked):
        return
    if is_marked or ends_a_day:
        after = max(end.clock + timedelta(minutes=1), start.clock + timedelta(1))
        for name, clock in (("DTSTART", start.clock), ("DTEND", after)):
            item.put(Moment(clock, is_date=True).as_property(name))
        for at, one in enumerate(item.properties):
            if one.name in ("EXDATE", "RDATE") and one.value:
                days = (f"{local(text).clock:%Y%m%d}" for text in one.value.split(",") if text)
                item.properties[at] = Property(one.name, ",".join(days), {"VALUE": ["DATE"]})
            elif one.name in ("RRULE", "EXRULE"):
                value = _UTC_TIME.sub(lambda end: f"{local(end[0]).clock:%Y%m%d}", one.value)
                item.properties[at] = one._replace(value=value)


def translate_rules(item: Component, zones: FileZones, effort: Effort) -> None:
    """What no iCalendar rule can say becomes a list of times. Files of any version have such rules."""
    old = [one for one in (*item.all("RRULE"), *item.all("EXRULE")) if is_old_rule(one.text)]
    if len(old) > _MOST_RULES:
        raise InputError("It has too many rules.")
    for one in old:
        start = start_of(item)
        rule = OldRule(one.text, start.clock, partial(_last, start, zones), effort)
        item.properties.remove(one)
        if one.name == "RRULE" and (text := rule.as_rule()):
            item.properties.append(Property("RRULE", _with_proper_end(text, item, zones)))
        elif times := rule.listed():
            listed = start.as_property("RDATE" if one.name == "RRULE" else "EXDATE")
            if one.name == "EXRULE" and not rule.names_its_start():
                times = times[1:]
            value = ",".join(str(start._replace(clock=clock)) for clock in times)
            item.properties.append(listed._replace(value=value))
        item.remarks += rule.remarks
        if one.name == "RRULE" and start.zone == "UTC" and not rule.names_its_start():
            item.remarks.append(
                "It begins on a day that its rule does not name. The file gives no time zone, so"
                " the rule was read in UTC. Check the days."
            )


def _with_proper_end(text: str, item: Component, zones: FileZones) -> str:
    """iCalendar wants the end written as the start is."""
    start, rule = start_of(item), parse_rule(text)
    if (last := end_on_clock_of(start, rule.until, zones.definitions)) is None:
        return text
    day_end = datetime.combine(last, time.max)
    if last.time() == time() and any(expand(rule, start.clock, last + timedelta(0, 1), day_end)):
        item.remarks.append(
            f"Its repeats end as {last:%Y-%m-%d} begins, so there is none on that day."
            " Some programs mean to include it."
        )
    return rule_ending(text, start._replace(clock=last), zones.definitions)


def _last(start: Moment, zones: FileZones, text: str) -> datetime:
    return end_on_clock_of(start, text, zones.definitions) or datetime.max  # noqa: DTZ901
