"""Dates in a search, in local time. A `date:` range is written and rounded as in notmuch."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from aionda_tui.base.errors import InputError

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_UNITS = ("seconds", "minutes", "hours", "days", "weeks", "months", "years")
_COUNTS = {"this": 0, "last": 1, "one": 1, "two": 2, "three": 3}
_DAYS = {"d": 1, "w": 7, "m": 30, "y": 365}
_CALENDAR = re.compile(
    r"(\d{4})(?:[-/.](\d\d?)(?:[-/.](\d\d?)(?:[t_ ](\d\d?):(\d\d)(?::(\d\d))?)?)?)?"
)


def named(word: str, names: Sequence[str], shortest: int = 3) -> int:
    """The place of the first name that begins so. Raises ValueError if none does."""
    return [len(word) >= shortest and name.startswith(word) for name in names].index(True)


def midnight(value: str) -> float:
    """For `before:` and `after:`: when the day, the month or the year begins."""
    value = {"today": "0d", "yesterday": "1d"}.get(value.lower(), value.lower())
    with suppress(ValueError, OverflowError):
        if ago := re.fullmatch(r"(\d{1,5})([dwmy])", value):
            day = _now().date() - timedelta(days=int(ago[1]) * _DAYS[ago[2]])
            return datetime.combine(day, time()).timestamp()
        return _on_calendar(value)[0].timestamp()
    raise InputError("Write a date as 2026-03-02, 2026-03, 2026, today, yesterday or 7d.")


def date_range(value: str) -> tuple[float | None, float | None]:
    """From the beginning of what stands before `..` to the end of what follows. None is open."""
    since, dots, until = value.partition("..")
    until = since if not dots or until == "!" else until
    with suppress(ValueError, OverflowError):
        return _span(since)[0] if since else None, _span(until)[1] if until else None
    raise InputError(
        "Write date: as 2026-03-02, 2026-01..2026-03, 2w.., ..yesterday, monday..today or january."
    )


def _span(text: str) -> tuple[float, float]:
    """Its first moment, and the first after it."""
    if re.fullmatch(r"@\d{1,11}", text):
        return int(text[1:]), int(text[1:]) + 1
    moment, unit = _moment(text)
    start = _start_of(moment, unit)
    return start.timestamp(), _shifted(start, 1, unit).timestamp()


def _start_of(moment: datetime, unit: str) -> datetime:
    day = datetime.combine(moment.date(), time())
    return {
        "seconds": moment.replace(microsecond=0),
        "minutes": day.replace(hour=moment.hour, minute=moment.minute),
        "hours": day.replace(hour=moment.hour),
        "days": day,
        "weeks": day - timedelta(days=day.isoweekday() % 7),  # From Sunday.
        "months": day.replace(day=1),
        "years": day.replace(month=1, day=1),
    }[unit]


def _moment(text: str) -> tuple[datetime, str]:
    """A time within it, and how exactly it was given."""
    now, word = _now(), text.lower()
    if word in ("now", "today", "yesterday"):
        return now - timedelta(days=word == "yesterday"), "seconds" if word == "now" else "days"
    if ago := re.fullmatch(rf"(\d{{1,5}}|{'|'.join(_COUNTS)})[-_ ]?([A-Za-z]+)(?:[-_ ]ago)?", text):
        unit = "months" if ago[2] == "M" else _UNITS[named(_spelled(ago[2]), _UNITS, shortest=1)]
        count = _COUNTS[ago[1]] if ago[1] in _COUNTS else int(ago[1])
        return _shifted(now, -count, unit), unit
    with suppress(ValueError):
        return now - timedelta(days=(now.weekday() - named(word, WEEKDAYS)) % 7), "days"
    with suppress(ValueError):
        return now.replace(day=1, month=named(word, _MONTHS) + 1), "months"
    return _on_calendar(word)


def _spelled(unit: str) -> str:
    return {"secs": "sec", "mins": "min", "hrs": "hour"}.get(unit.lower(), unit.lower())


def _on_calendar(text: str) -> tuple[datetime, str]:
    if not (parts := _CALENDAR.fullmatch(text)):
        raise ValueError
    year, month, day, hour, minute, second = (int(one) if one else None for one in parts.groups())
    first = date(year or 0, 1 if month is None else month, 1 if day is None else day)
    unit = ("years", "months", "days", "", "minutes", "seconds")[(parts.lastindex or 1) - 1]
    return datetime.combine(first, time(hour or 0, minute or 0, second or 0)), unit


def _shifted(moment: datetime, count: int, unit: str) -> datetime:
    if unit not in ("months", "years"):
        return moment + timedelta(**{unit: count})
    year, month = divmod(
        moment.year * 12 + moment.month - 1 + count * (12 if unit == "years" else 1), 12
    )
    return moment.replace(year=year, month=month + 1, day=1)


def _now() -> datetime:
    """Without a zone, so that a day which changes to summer time still ends at midnight."""
    return datetime.now().astimezone().replace(tzinfo=None)
