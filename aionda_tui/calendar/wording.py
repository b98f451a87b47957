"""Dates, times and repeats as people type and read them."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from aionda_tui.base.errors import InputError
from aionda_tui.calendar.event import Event
from aionda_tui.calendar.occurrences import Occurrence
from aionda_tui.calendar.recurrence import FIRST_YEAR, LAST_YEAR, WEEKDAYS, rule_parts

DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_RELATIVE = {"yesterday": -1, "today": 0, "tomorrow": 1}
_UNITS = {"DAILY": "day", "WEEKLY": "week", "MONTHLY": "month", "YEARLY": "year"}
_WORKDAYS = "MO,TU,WE,TH,FR"
_ORDINALS = {"1": "first", "2": "second", "3": "third", "4": "fourth", "-1": "last"}
_TIME = re.compile(r"(?:^|\s+|(?<=\d)t)(\d\d?)(?::(\d\d)(?::(\d\d))?\s*([ap]m)?|\s*([ap]m))$", re.A)
_LENGTH = re.compile(
    r"\+?(?:(\d{1,4})\s*d)?\s*(?:(\d{1,4})\s*h)?\s*(?:(\d{1,5})\s*m(?:in)?)?", re.A
)
_REPEAT = re.compile(
    r"(?:(?P<plain>daily|weekly|monthly|yearly|weekdays)"
    r"|every (?:(?P<interval>\d+) )?(?P<unit>day|week|month|year)s?)"
    r"(?: on (?:the (?P<which>first|second|third|fourth|last) )?(?P<days>[a-z, ]+?))?"
    r",?(?: until (?P<until>.+)| (?P<count>\d+) times)?"
)


def parse_day(text: str, today: date) -> date:
    """A weekday is the next one, or today. 01/02 is not taken, as it means two days."""
    typed = text.strip().lower()
    if typed in _RELATIVE:
        return today + timedelta(_RELATIVE[typed])
    if (weekday := _weekday(typed)) is not None:
        return today + timedelta((weekday - today.weekday()) % 7)
    found = re.fullmatch(r"(?P<y>\d{4})-(?P<m>\d\d?)-(?P<d>\d\d?)", typed) or re.fullmatch(
        r"(?P<d>\d\d?)\.(?P<m>\d\d?)\.(?P<y>\d{4})", typed
    )
    with suppress(ValueError):
        if found and FIRST_YEAR <= int(found["y"]) < LAST_YEAR:
            return date(int(found["y"]), int(found["m"]), int(found["d"]))
    raise InputError(f"“{text.strip()[:30]}” is not a day like {today}, tomorrow or friday.")


def _weekday(typed: str) -> int | None:
    names = (at for at, name in enumerate(DAY_NAMES) if name.lower().startswith(typed))
    return next(names, None) if len(typed) > 1 else None


def parse_when(text: str, today: date) -> tuple[date | None, time | None]:
    """A day, a time, or both."""
    typed = re.sub(r"\b(?:at|on) ", "", text.strip().lower())
    if not (found := _TIME.search(typed)):
        return parse_day(text, today), None
    hour, half = int(found[1]), found[4] or found[5]
    if half and 1 <= hour <= 12:
        hour = hour % 12 + 12 * (half == "pm")
    try:
        clock = time(hour, int(found[2] or 0), int(found[3] or 0))
    except ValueError:
        raise InputError(f"“{found[0].strip()}” is not a time like 14:30.") from None
    return parse_day(typed[: found.start()], today) if found.start() else None, clock


def parse_length(text: str) -> timedelta | None:
    """Such as 90m, 1h30m or 2d. None if it is something else."""
    found = _LENGTH.fullmatch(text.strip().lower().removeprefix("after "))
    if not found or not any(found.groups()):
        return None
    days, hours, minutes = (int(one or 0) for one in found.groups())
    return timedelta(days, hours=hours, minutes=minutes)


def describe_length(length: timedelta) -> str:
    amounts = {"d": length.days, "h": length.seconds // 3600, "m": length.seconds // 60 % 60}
    return "".join(f"{amount}{unit}" for unit, amount in amounts.items() if amount) or "0m"


def parse_repeat(text: str, today: date) -> tuple[str, date | None]:
    """The rule, and its last day if that was given in words. The rule is empty for none."""
    typed = " ".join(text.lower().split())
    if typed in ("", "no", "none", "never"):
        return "", None
    if "freq=" in typed:
        return typed.upper().replace(" ", "").removeprefix("RRULE:"), None
    found = _REPEAT.fullmatch(typed)
    days = [_weekday(one) for one in re.findall(r"\w+", found["days"] or "")] if found else []
    if not found or None in days:
        raise InputError(
            "Write a repeat like “weekly”, “every 2 weeks on Mon, Thu until 2027-06-30”,"
            " “monthly on the last Fri, 6 times”, or as an RRULE."
        )
    word = found["plain"] or next(key for key, unit in _UNITS.items() if unit == found["unit"])
    which = next((number for number, name in _ORDINALS.items() if name == found["which"]), "")
    named = ",".join(which + WEEKDAYS[day] for day in days if day is not None)
    parts = {
        "FREQ": "WEEKLY" if word == "weekdays" else word.upper(),
        "INTERVAL": found["interval"],
        "BYDAY": _WORKDAYS if word == "weekdays" else named,
        "COUNT": found["count"],
    }
    if which and parts["FREQ"] != "MONTHLY":
        raise InputError(f"“The {found['which']}” goes with a monthly repeat.")
    rule = ";".join(f"{name}={value}" for name, value in parts.items() if value)
    return rule, parse_day(found["until"], today) if found["until"] else None


def describe_repeat(event: Event) -> str:
    """In words that `parse_repeat` reads, or else the rule itself."""
    if not event.rules:
        return ""
    text, last = event.rules[0]
    parts = rule_parts(text)
    frequency, interval = parts.pop("FREQ"), parts.pop("INTERVAL", "1")
    days, count, until = (parts.pop(name, "") for name in ("BYDAY", "COUNT", "UNTIL"))
    start = event.parts[0].start
    implied = {"WKST": parts.get("WKST") if interval == "1" or "," not in days else "MO"}
    if frequency in ("MONTHLY", "YEARLY") and not days:
        implied["BYMONTHDAY"] = str(start.day)
        implied["BYMONTH"] = str(start.month) if frequency == "YEARLY" else None
    numbered = re.fullmatch(r"\+?(-1|[1-4])(\w\w)", days) if frequency == "MONTHLY" else None
    named = [numbered[2]] if numbered else list(filter(None, days.split(",")))
    if (
        frequency not in _UNITS
        or any(implied.get(name) != value for name, value in parts.items())
        or not set(named) <= set(WEEKDAYS)
    ):
        return ";".join(f"{name}={value}" for name, value in rule_parts(text).items())
    words = frequency.lower() if interval == "1" else f"every {interval} {_UNITS[frequency]}s"
    if words in ("daily", "weekly") and days == _WORKDAYS:
        words = "weekdays"
    elif named:
        words += f" on the {_ORDINALS[numbered[1]]} " if numbered else " on "
        words += ", ".join(DAY_NAMES[WEEKDAYS.index(day)][:3] for day in named)
    if until and last:
        return f"{words} until {(last - (start - datetime.combine(start, time()))).date()}"
    return f"{words}, {count} times" if count else words


def day_label(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b %Y}"


def describe_span(one: Occurrence) -> str:
    first, last = day_label(one.start.date()), day_label(one.last_day)
    if one.part.all_day:
        return f"{first}, all day" if first == last else f"{first} to {last}"
    if first == last:
        return f"{first}, {hours_on(one, one.start.date())}"
    return f"{first}, {one.start:%H:%M} to {day_label(one.end.date())}, {one.end:%H:%M}"


def hours_on(one: Occurrence, day: date) -> str:
    begins, ends = one.start.date() == day, one.last_day == day
    if one.part.all_day or not (begins or ends):
        return "all day"
    if one.start.timestamp() == one.end.timestamp():
        return f"{one.start:%H:%M}"
    if begins and ends:
        return f"{one.start:%H:%M}–{one.end:%H:%M}"
    return f"from {one.start:%H:%M}" if begins else f"until {one.end:%H:%M}"
