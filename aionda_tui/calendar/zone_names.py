"""Time zones by the names that Outlook shows to people, such as "(UTC+01:00) Amsterdam, Berlin".

The offset in such a name holds only in winter. The places tell whether the clocks change.
"""

import re
import unicodedata
from datetime import UTC, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

_OFFSET = re.compile(
    r"\(? ?(?:(?:UTC|GMT) ?)?([+-]) ?([01]?\d)(?:[:.]?([0-5]\d))?(?!\d) ?\)?", re.I | re.A
)
_NO_OFFSET = re.compile(r"\((?:UTC|GMT)\)", re.I)
_AREAS = ("Africa", "America", "Asia", "Atlantic", "Australia", "Europe", "Indian", "Pacific")
_FIRST_YEAR = 2005
"""A name can be from before its place moved to another offset."""
_NORTH_AMERICA = ("Halifax", "New_York", "Chicago", "Denver", "Los_Angeles")
_OTHER_NAMES = {
    "America/Anchorage": "alaska",
    "America/Chicago": "central, cdt",
    "America/Denver": "mountain, mdt",
    "America/Grand_Turk": "turks and caicos",
    "America/Guatemala": "central america, mittelamerika, amerique centrale, america central",
    "America/Halifax": "atlantic",
    "America/Indiana/Indianapolis": "indiana",
    "America/Los_Angeles": "pacific, pst, pdt",
    "America/Mexico_City": "mexico, guadalajara",
    "America/Miquelon": "saint pierre and miquelon",
    "America/New_York": "eastern, edt",
    "America/Nuuk": "greenland",
    "America/Phoenix": "arizona",
    "America/Port-au-Prince": "haiti",
    "America/Regina": "saskatchewan",
    "America/Sao_Paulo": "brasilia",
    "America/St_Johns": "newfoundland",
    "America/Bahia": "salvador",
    "America/Tijuana": "baja california",
    "America/Whitehorse": "yukon",
    "Africa/Lagos": "west central africa",
    "Asia/Kolkata": "chennai, mumbai, new delhi",
    "Asia/Shanghai": "beijing, peking",
    "Asia/Tokyo": "osaka, tokio, jst",
    "Atlantic/Cape_Verde": "cabo verde is, cape verde is",
    "Europe/Athens": "athen, athenes, atenas, atene, eastern european, eest",
    "Europe/Berlin": "central european, mitteleuropaische zeit, mitteleuropaische sommerzeit,"
    " berlino, берлин, cest, mez, mesz",
    "Europe/Brussels": "bruxelles, brussel, bruselas",
    "Europe/London": "edinburgh, londres, londra, londen, лондон, british",
    "Europe/Moscow": "moskau, moscou, москва",
    "Europe/Warsaw": "warschau, varsovie, varsovia, warszawa",
    "Pacific/Auckland": "wellington",
    "Pacific/Chatham": "chatham islands",
    "Pacific/Easter": "easter island",
    "Pacific/Honolulu": "hawaii",
    "Pacific/Norfolk": "norfolk island",
    "Australia/Lord_Howe": "lord howe island",
}


def _key(name: str) -> str:
    """Without accents, signs, numbers and the words that every such name may end in."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    return re.sub(r"\b(?:standard|daylight|summer|time)\b|[\W\d_]", "", letters)


@cache
def _places() -> dict[str, str]:
    cities = (name for name in sorted(available_timezones()) if name.split("/")[0] in _AREAS)
    return {_key(name.rpartition("/")[2]): name for name in cities} | {
        _key(name): zone for zone, names in _OTHER_NAMES.items() for name in names.split(",")
    }


@cache
def _windows_names() -> dict[str, str]:
    from icalendar.timezone.windows_to_olson import WINDOWS_TO_OLSON  # Slow to import.

    return {
        _key(name): zone for name, zone in WINDOWS_TO_OLSON.items() if not re.search(r"\d", name)
    }


@cache
def _offsets(zone: str, year: int) -> tuple[timedelta, ...]:
    """In January and in July."""
    days = (datetime(year, month, 15, tzinfo=ZoneInfo(zone)) for month in (1, 7))
    return tuple(day.utcoffset() or timedelta() for day in days)


@cache
def _without_summer_time(year: int) -> set[timedelta]:
    """The offsets at which no place changes its clocks, so that the place does not matter."""
    pairs = {_offsets(zone, year) for zone in _places().values()}
    return {min(pair) for pair in pairs} - {min(pair) for pair in pairs if len(set(pair)) > 1}


def _split(name: str) -> tuple[timedelta | None, str]:
    if found := _NO_OFFSET.match(name):
        return timedelta(), name[found.end() :]
    if found := _OFFSET.match(name):
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return -offset if found[1] == "-" else offset, name[found.end() :]
    return None, name


def fixed_offset(name: str) -> timedelta | None:
    """Of a name that gives nothing else, such as "GMT+0530"."""
    offset, rest = _split(name.strip())
    return offset if _key(rest) in ("", "coordinateduniversal", "utc") else None


def shown_zone(name: str) -> str | timedelta | None:
    """An IANA name, or an offset that holds all year. None if the name does not settle it."""
    name = name.strip()[:200].replace("\N{MINUS SIGN}", "-")
    if (fixed := fixed_offset(name)) is not None:
        return fixed
    offset, rest = _split(name)
    now = datetime.now(UTC).year
    if re.search(r"(?i)\btime\b", rest) and (windows := _windows_names().get(_key(rest))):
        zones = [windows]
    else:
        pieces = re.split(r"[,;:()]| - " if offset is None else r"[,;:()/]| - ", rest)
        zones = [zone for piece in pieces if (zone := _places().get(_key(piece)))]
    if offset is None:
        return zones[0] if len({_offsets(zone, now) for zone in zones}) == 1 else None
    if re.search("[ck]anad", _key(rest)):  # "Eastern Time (US & Canada)", in any language.
        zones += [f"America/{city}" for city in _NORTH_AMERICA]
    for year in range(now, _FIRST_YEAR, -1):
        if fitting := [zone for zone in zones if min(_offsets(zone, year)) == offset]:
            return fitting[0]
    return offset if not zones and offset in _without_summer_time(now) else None
