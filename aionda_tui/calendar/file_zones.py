"""The zones of one file, under names that mean the same everywhere."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from aionda_tui.base.errors import InputError
from aionda_tui.calendar.recurrence import expand, parse_rule
from aionda_tui.calendar.values import Moment, moment_of, parse_moment
from aionda_tui.calendar.zone_names import fixed_offset, shown_zone
from aionda_tui.calendar.zones import standard_name, zone_of
from aionda_tui.mime.content_lines import Component, Property, unescape

TIMES = {"DTSTART", "DTEND", "RECURRENCE-ID", "EXDATE", "RDATE"}
_WITH_OFFSET = re.compile(r"([\d-]{8,10}T[\d:]{4,8})([+-]\d\d(?::?\d\d)?)", re.A)
_LONG_AGO = "16010101T000000"


def observance(name: str, start: str, before: timedelta, after: timedelta) -> Component:
    """A STANDARD or DAYLIGHT that begins once."""
    offsets = {"TZOFFSETFROM": _written(before), "TZOFFSETTO": _written(after)}
    return Component(
        name, [Property("DTSTART", start), *(Property(*one) for one in offsets.items())]
    )


def _written(offset: timedelta) -> str:
    hours, minutes = divmod(abs(offset) // timedelta(minutes=1), 60)
    return f"{'-' if offset < timedelta() else '+'}{hours:02}{minutes:02}"


class FileZones:
    def __init__(self, defined: Sequence[Component]) -> None:
        self._defined = {one.text("TZID").casefold(): one for one in defined if not one.flaw}
        self._names: dict[str, str] = {}
        self.definitions: dict[str, str] = {}

    def normalised(self, one: Property) -> Property:
        if "\n" in one.value or "\r" in one.value:  # From quoted-printable.
            one = one._replace(value=re.sub(r"\r\n?|\n", r"\\n", one.value))
        if one.name not in TIMES:
            return one
        name = one.parameter("TZID")
        rest_of_name, colon, value = one.value.rpartition(":")
        if name and colon and value[:8].isdecimal() and len(value) >= 8:  # The name lacks quotes.
            name, one = f"{name}:{rest_of_name}", one._replace(value=value)
        if (found := _WITH_OFFSET.fullmatch(one.value)) and (
            offset := fixed_offset(found[2])
        ) is not None:
            one = one._replace(value=found[1])
            name = name or f"UTC{_written(offset)}"
        if not (name := unescape(name)):
            return one
        if "T" not in one.value.upper() or one.value.upper().endswith("Z"):
            return one.with_parameters(TZID="")
        return _in_zone(one, self.name_for(name))

    def name_for(self, name: str) -> str:
        if name not in self._names:
            self._names[name] = self._resolve(name)
        return self._names[name]

    def _resolve(self, name: str) -> str:
        defined = self._defined.get(name.casefold())
        # "GMT" or "CET" means what the file says it does, if the file says.
        vague = defined and not re.search("[/ ]", name) and name != "UTC"
        if not vague and (known := standard_name(name)):
            return known
        if defined and defined.children:
            return self.define(name, defined.children)
        shown = standard_name(name) or shown_zone(name)
        if shown is None:
            raise InputError(
                f"Its time zone “{name[:60]}” is neither known nor defined in the file."
            )
        return shown if isinstance(shown, str) else self.with_offset(shown)

    def with_offset(self, offset: timedelta, changes: Sequence[Component] = ()) -> str:
        """A zone that has this offset, until the first of the observances `changes`."""
        if not offset and not changes:
            return "UTC"
        always = observance("STANDARD", _LONG_AGO, offset, offset)
        return self.define(f"UTC{_written(offset)}", [always, *changes])

    def define(self, name: str, observances: list[Component]) -> str:
        """Outlook gives different zones one name, so the name gets a digest of the definition."""
        zone = Component("VTIMEZONE", children=observances)
        plain = " ".join(re.findall(r"[\w+/-]+", name))[:60]
        unique = f"{re.sub(r' [0-9a-f]{8}$', '', plain)} {zone.digest()[:8]}".strip()
        zone.put_text("TZID", unique)
        self.definitions[unique] = str(zone)
        return unique

    def settle(self, item: Component, zone: str) -> None:
        """Read an event in the zone that its file gives for all events.

        Times that name no zone are in it. A series that begins at a time in UTC repeats on its clock.
        """
        if (written := item.first("DTSTART")) is None or (start := moment_of(written)).is_date:
            return
        if not start.zone:
            item.properties = [
                _in_zone(one, zone) if _floats(one) else one for one in item.properties
            ]
        elif start.zone == "UTC" != zone and item.text("RRULE"):
            local = self.clock_in(zone, start)
            if _fits(item, local.clock) or not _fits(item, start.clock):
                item.put(local.as_property("DTSTART"))
                if (end := item.first("DTEND")) and end.value.upper().endswith("Z"):
                    item.put(self.clock_in(zone, parse_moment(end.value)).as_property("DTEND"))

    def clock_in(self, zone: str, utc: Moment) -> Moment:
        there = utc.clock.replace(tzinfo=UTC).astimezone(zone_of(zone, self.definitions))
        return Moment(there.replace(tzinfo=None, fold=0), zone)


def _in_zone(one: Property, zone: str) -> Property:
    if zone != "UTC":
        return one.with_parameters(TZID=zone)
    value = re.sub(r"(?i)T[\d:]{4,8}+(?!Z)", r"\g<0>Z", one.value)
    return one._replace(value=value).with_parameters(TZID="")


def _floats(one: Property) -> bool:
    value = one.value.upper()
    return one.name in TIMES and "T" in value and "Z" not in value and not one.parameter("TZID")


def _fits(item: Component, start: datetime) -> bool:
    """Whether the rule names that day and hour. If only in UTC, it was written for UTC."""
    if "=" not in (text := item.text("RRULE")):  # vCalendar 1.0, whose days are always local.
        return True
    rule = parse_rule(text)
    if rule.hours:
        return start.hour in rule.hours
    if not rule.names_days:
        return True
    every_period = parse_rule(re.sub(r"(?i)INTERVAL=\d+", "", text))
    return any(expand(every_period, start - timedelta(1), start, start))
