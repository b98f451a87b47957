"""Dates as programs and spreadsheets write them, where 01/02/1990 can be either of two days."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime

from aionda_tui.base.errors import InputError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(r"[ T]\d\d?:\d\d.*")
_YEAR_FIRST = re.compile(r"(\d{4}|-)[-/.]?(\d\d?)[-/.](\d\d?)|(\d{4}|--)(\d\d)(\d\d)", re.A)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)(?:\2 ?(\d{4}|\d\d)|\.)?", re.A)
_DAY_AND_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th)?[-. ]+([a-z]{3,9})[-., ]*(\d{4}|\d\d)?", re.A)
_NAME_AND_DAY = re.compile(r"([a-z]{3,9})[. ]+(\d\d?)(?:st|nd|rd|th)?(?:[, ]+(\d{4}))?", re.A)
_LEAP_YEAR = 1604


def is_blank(text: str) -> bool:
    """Outlook writes 0/0/00 for no date."""
    return not text.strip("0/.- ")


def order_of(texts: Iterable[str]) -> str:
    """The order, "dmy" or "mdy", that the dates of a file which can be read only one way share."""
    orders = set()
    for text in texts:
        if (found := _YEAR_LAST.fullmatch(_TIME.sub("", text))) and found[2] != ".":
            orders |= {"dmy"} if int(found[1]) > 12 else {"mdy"} if int(found[3]) > 12 else set()
    return orders.pop() if len(orders) == 1 else ""


def read_date(text: str, order: str) -> tuple[str, bool]:
    """As 1990-12-31, or as 12-31 with no year, and whether the century had to be guessed."""
    year, month, day = _parts(_TIME.sub("", text.lower()), order)
    number = int(year) if year.isdecimal() and year != "0000" else _LEAP_YEAR
    if is_short := len(year) == 2 and year.isdecimal():
        number += 2000 if 2000 + number <= datetime.now(UTC).year else 1900
    try:
        return str(date(number, month, day)).removeprefix(f"{_LEAP_YEAR}-"), is_short
    except ValueError:
        raise InputError("is no day of the calendar") from None


def _parts(text: str, order: str) -> tuple[str, int, int]:
    if found := _YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, found.groups())
        return year, int(month), int(day)
    if (found := _DAY_AND_NAME.fullmatch(text)) and found[2][:3] in _MONTHS:
        return found[3] or "", _MONTHS.index(found[2][:3]) + 1, int(found[1])
    if (found := _NAME_AND_DAY.fullmatch(text)) and found[1][:3] in _MONTHS:
        return found[3] or "", _MONTHS.index(found[1][:3]) + 1, int(found[2])
    if not (found := _YEAR_LAST.fullmatch(text)):
        raise InputError("is not a date like 1990-12-31")
    first, second = int(found[1]), int(found[3])
    # Those who write dates with full stops put the day first.
    order = order_of([text]) or ("dmy" if found[2] == "." or first == second else order)
    if not order:
        raise InputError(
            "can have the day or the month first, and no other date in the file tells which."
            " Edit the contact, or run “aionda contact import” with --date-order dmy or mdy"
        )
    return (found[4] or "", second, first) if order == "dmy" else (found[4] or "", first, second)
