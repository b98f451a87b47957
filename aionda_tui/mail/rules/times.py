"""Reading the time until which a message is snoozed."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from aionda_tui.base.errors import InputError
from aionda_tui.mail.store.dates import WEEKDAYS, named

EXAMPLES = "30m, 3h, 2d, 1w, 14:30, tomorrow, friday 17:00 or 2026-03-02"
_UNITS = ("seconds", "minutes", "hours", "days", "weeks")
_MORNING = time(8)
_LAST_YEAR = 9000


def parse_time(text: str, now: datetime | None = None) -> datetime:
    """One of EXAMPLES, in local time. A day without an hour means 08:00."""
    now = (now or datetime.now()).astimezone()  # noqa: DTZ005 - local time is meant
    with suppress(ValueError, OverflowError):
        if (found := _parse(text.strip().lower(), now)).year < _LAST_YEAR:
            return found
    raise InputError(f"Write a time such as {EXAMPLES}.")


def _parse(text: str, now: datetime) -> datetime:
    if span := re.fullmatch(r"(\d{1,5}) ?([a-z]+)", text):
        return now + timedelta(**{_UNITS[named(span[2], _UNITS, shortest=1)]: int(span[1])})
    if not (parts := re.fullmatch(r"([a-z]+|\d{4}-\d\d-\d\d)?[ t]?(?:(\d\d?):(\d\d))?", text)):
        return datetime.fromisoformat(text.upper()).astimezone()
    hour = time(int(parts[2]), int(parts[3])) if parts[2] else None
    if parts[1]:
        return datetime.combine(_day(parts[1], now.date()), hour or _MORNING).astimezone()
    if hour is None:
        raise ValueError
    return datetime.combine(now.date() + timedelta(days=hour <= now.time()), hour).astimezone()


def _day(name: str, today: date) -> date:
    if name in ("today", "tomorrow"):
        return today + timedelta(days=name == "tomorrow")
    if name[0].isdigit():
        return date.fromisoformat(name)
    return today + timedelta(days=(named(name, WEEKDAYS) - today.weekday() - 1) % 7 + 1)
