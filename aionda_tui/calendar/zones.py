"""Time zones by the names that calendars give them, and from a file's own definition otherwise."""

import os
import re
from bisect import bisect
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import lru_cache
from pathlib import Path
from zoneinfo import ZoneInfo, available_timezones

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.calendar.recurrence import LAST_YEAR, expand, parse_rule
from aionda_tui.calendar.values import parse_moment
from aionda_tui.mime.content_lines import Component, parse_components

_SYSTEM_ZONE = Path("/etc/localtime")
_OFFSET = re.compile(r"([+-])([01]\d|2[0-3]):?([0-5]\d)([0-5]\d)?", re.A)
_RULES_AT_ONCE = 4
_UTC_NAMES = {"UTC", "Z", "GMT", "ETC/UTC", "ETC/GMT", "TZONE://MICROSOFT/UTC"}


@lru_cache(maxsize=1024)
def standard_name(name: str) -> str | None:
    """The IANA name for one, also behind a vendor's prefix, or for a Windows name."""
    name = name.strip()
    if name.upper() in _UTC_NAMES:
        return "UTC"
    if re.fullmatch(r"[A-Za-z_]+(?:/[\w+-]+){1,2}", name, re.A):
        with suppress(KeyError, ValueError, OSError):
            return ZoneInfo(name).key
    from icalendar.timezone.windows_to_olson import WINDOWS_TO_OLSON  # Slow to import.

    if name in WINDOWS_TO_OLSON:
        return WINDOWS_TO_OLSON[name]
    pieces = name.lower().replace(" ", "_").split("/")
    endings = ("/".join(pieces[-count:]) for count in (3, 2, 1))
    return next(filter(None, map(_by_lower_name().get, endings)), None)


@lru_cache(maxsize=1)
def _by_lower_name() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() - {"localtime"}}


def typed_zone(text: str) -> str:
    """A zone's name, or only its city. "floating" is none: the same clock time everywhere."""
    if text.strip().lower() == "floating":
        return ""
    city = "/" + text.strip().lower().replace(" ", "_")
    cities = (name for lower, name in sorted(_by_lower_name().items()) if lower.endswith(city))
    if found := standard_name(text) or next(cities, None):
        return found
    raise InputError(f"“{text[:40]}” is not a time zone like Europe/Berlin, or “floating”.")


def local_name() -> str:
    """Empty if the system's zone has no name."""
    name = os.environ.get("TZ", "").lstrip(":") or str(_SYSTEM_ZONE)
    if name.startswith("/"):
        name = os.path.realpath(name).partition("zoneinfo/")[2]
    return (name and standard_name(name)) or ""


def local_zone() -> tzinfo:
    if name := local_name():
        return zone_of(name, {})
    if not os.environ.get("TZ"):
        with suppress(OSError, ValueError), _SYSTEM_ZONE.open("rb") as file:
            return ZoneInfo.from_file(file)
    return datetime.now().astimezone().tzinfo or UTC


def zone_of(name: str, definitions: Mapping[str, str]) -> tzinfo:
    if name in definitions:
        return _defined(definitions[name])
    try:
        return UTC if name == "UTC" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"The time zone “{name[:60]}” is not known on this machine.") from None


def definition_of(name: str, since: int) -> str:
    """A VTIMEZONE for an IANA zone, from that year on. Empty for any other name."""
    from icalendar import Timezone

    try:
        zone_of(name, {})
    except InputError:  # Zones are checked for an event's own times, and not for those of an alarm.
        return ""
    now = datetime.now(UTC).year
    first, last = date(min(max(since, 1970), now), 1, 1), date(now + 30, 1, 1)
    text = Timezone.from_tzid(name, first_date=first, last_date=last).to_ical().decode()
    return str(text.replace("\r\n ", "").replace("\r\n", "\n"))


@lru_cache(maxsize=64)
def _defined(definition: str) -> tzinfo:
    return _DefinedZone(parse_components(definition)[0])


def _offset(text: str) -> timedelta:
    if not (found := _OFFSET.fullmatch(text)):
        raise InputError(f"Its time zone has the unusable offset “{text[:20]}”.")
    hours, minutes, seconds = (int(one or 0) for one in found.groups()[1:])
    return timedelta(0, 3600 * hours + 60 * minutes + seconds) * (-1 if found[1] == "-" else 1)


class _Observance:
    def __init__(self, source: Component) -> None:
        self.before = _offset(source.text("TZOFFSETFROM"))
        self.after = _offset(source.text("TZOFFSETTO"))
        self.start = parse_moment(source.text("DTSTART")).clock
        dates = (text for one in source.all("RDATE") for text in one.value.split(","))
        self._dates = sorted([self.start, *(parse_moment(text).clock for text in dates)])
        self._rule = rule = parse_rule(source.text("RRULE")) if source.text("RRULE") else None
        self.until = self.start
        if rule is None:
            return
        times = (rule.hours, rule.minutes, rule.seconds)
        if rule.frequency != "YEARLY" or len(rule.months) != 1 or max(map(len, times)) > 1:
            raise InputError("Its time zone has a rule that is not for one day of each year.")
        if rule.until and rule.until < str(LAST_YEAR):
            self.until = parse_moment(rule.until).clock + timedelta(1)
        else:
            self.until = _new_year(min(LAST_YEAR, self.start.year + (rule.count or LAST_YEAR)))
        self._last = self._ruled(self.until)

    def _ruled(self, end: datetime) -> list[datetime]:
        return (
            list(expand(self._rule, self.start, end - timedelta(2 * 366), end))
            if self._rule
            else []
        )

    def onsets(self, year: int) -> list[datetime]:
        """The last two up to the end of that year."""
        end = _new_year(year + 1)
        passed = bisect(self._dates, end)
        found = self._dates[max(0, passed - 2) : passed]
        if self._rule and self.start < end:
            found += self._ruled(end) if end < self.until else self._last
        return sorted(found)[-2:]


def _new_year(year: int) -> datetime:
    return datetime.min.replace(year=year)  # noqa: DTZ901


class _DefinedZone(tzinfo):
    """As zoneinfo does, this reads a skipped or doubled time with the offset before the change."""

    def __init__(self, source: Component) -> None:
        if not 0 < len(source.children) <= limits.ZONE_OBSERVANCES:
            raise InputError("Its time zone is not properly defined.")
        self._name = source.text("TZID")
        self._observances = [_Observance(child) for child in source.children]
        for one in self._observances:
            if (
                sum(other.start <= one.start < other.until for other in self._observances)
                > _RULES_AT_ONCE
            ):
                raise InputError("Its time zone has too many rules.")
        self._earliest = min(self._observances, key=lambda one: one.start).before
        self._years: dict[int, list[tuple[datetime, _Observance]]] = {}

    def _changes(self, year: int) -> list[tuple[datetime, _Observance]]:
        """The latest first."""
        if year not in self._years:
            changes = [(onset, one) for one in self._observances for onset in one.onsets(year)]
            self._years[year] = sorted(changes, key=lambda change: change[0], reverse=True)
        return self._years[year]

    def utcoffset(self, moment: datetime | None) -> timedelta | None:
        if moment is None:
            return None
        clock = moment.replace(tzinfo=None)
        for onset, one in self._changes(clock.year):
            if clock >= onset + max(one.after - one.before, timedelta()):
                return one.after
        return self._earliest

    def fromutc(self, moment: datetime) -> datetime:
        clock = moment.replace(tzinfo=None)
        passed = (one for onset, one in self._changes(clock.year) if clock >= onset - one.before)
        return moment + next((one.after for one in passed), self._earliest)

    def dst(self, _moment: datetime | None) -> None:
        return None

    def tzname(self, _moment: datetime | None) -> str:
        return self._name
