# ruff: noqa: DTZ001
import random
from datetime import datetime, timedelta
from itertools import islice

import pytest
from dateutil.rrule import rrulestr

from aionda_tui.base.errors import InputError
from aionda_tui.calendar import recurrence
from aionda_tui.calendar.recurrence import expand, last_by_count, parse_rule

RULES = [
    "DAILY",
    "DAILY;BYMONTH=1,7",
    "DAILY;BYDAY=MO,FR",
    "DAILY;BYHOUR=9,17;BYMINUTE=0,20",
    "DAILY;BYMONTHDAY=1,-1",
    "WEEKLY",
    "WEEKLY;BYDAY=TU,SU",
    "WEEKLY;BYDAY=TU,SU;WKST=SU",
    "WEEKLY;BYDAY=MO,WE;BYMONTH=3",
    "MONTHLY",
    "MONTHLY;BYDAY=1FR",
    "MONTHLY;BYDAY=1SU,-1SU",
    "MONTHLY;BYDAY=-2MO",
    "MONTHLY;BYDAY=TU",
    "MONTHLY;BYMONTHDAY=-3,15,31",
    "MONTHLY;BYDAY=FR;BYMONTHDAY=13",
    "MONTHLY;BYDAY=TU,WE,TH;BYSETPOS=3",
    "MONTHLY;BYDAY=MO,TU,WE,TH,FR;BYSETPOS=-1,1;BYHOUR=8,9",
    "YEARLY",
    "YEARLY;BYMONTH=6,7",
    "YEARLY;BYYEARDAY=1,100,-1",
    "YEARLY;BYDAY=20MO",
    "YEARLY;BYDAY=-1FR",
    "YEARLY;BYWEEKNO=20;BYDAY=MO",
    "YEARLY;BYWEEKNO=2,-2;WKST=SU",
    "YEARLY;BYMONTH=3;BYDAY=-1SU",
    "YEARLY;BYMONTH=11;BYDAY=TU;BYMONTHDAY=2,3,4,5,6,7,8",
    "YEARLY;BYMONTHDAY=10",
    "YEARLY;BYMONTH=2;BYMONTHDAY=29",
    "HOURLY",
    "HOURLY;BYMINUTE=0,30;BYDAY=SA",
    "HOURLY;BYHOUR=9,10,11",
]


def test_rules_agree_with_dateutil_from_any_point():
    chance = random.Random(1)
    for text in [f"FREQ={one};INTERVAL={n}" for one in RULES for n in (1, 5)] + [
        "FREQ=MINUTELY;INTERVAL=20;BYHOUR=9,16",
        "FREQ=SECONDLY;INTERVAL=5000",
        "FREQ=WEEKLY;INTERVAL=2;BYDAY=TU,SU;WKST=SU",
    ]:
        for start in (
            datetime(2024, 1, 31, 9, 30),
            datetime(2020, 1, 1, 23, 5, 7) + timedelta(chance.randrange(999)),
        ):
            expected = list(islice(rrulestr(text, dtstart=start).xafter(start), 14))
            rule = parse_rule(text)
            for skip in (0, 9):
                found = expand(rule, start, expected[skip] if skip else start, expected[-1])
                assert list(found) == expected[skip:], (text, start)
            assert last_by_count(rule, start, 5) == expected[3], (text, start)


@pytest.mark.parametrize(
    "text",
    [
        "FREQ=SECONDLY",
        "FREQ=MINUTELY;COUNT=999999999",
        "FREQ=HOURLY;BYMINUTE=1,2,3,4,5",
        "FREQ=DAILY;INTERVAL=0",
        "FREQ=OFTEN",
        "COUNT=3",
        "FREQ=DAILY;BYDAY=XX",
        "FREQ=MONTHLY;BYMONTHDAY=0",
        "FREQ=DAILY;COUNT=-1",
        "FREQ=YEARLY;RSCALE=CHINESE",
        "FREQ=DAILY;BYHOUR=24",
        "FREQ=DAILY;INTERVAL=²",
    ],
)
def test_hostile_and_broken_rules_are_refused(text):
    with pytest.raises(InputError):
        parse_rule(text)


def test_the_work_depends_on_the_span_and_not_on_the_rule(monkeypatch):
    looked_at, falls_on = [], recurrence._falls_on
    monkeypatch.setattr(recurrence, "_falls_on", lambda *a: looked_at.append(1) or falls_on(*a))
    start, low, high = datetime(1600, 1, 1), datetime(8000, 2, 1), datetime(8000, 2, 29)
    for text in (
        "DAILY;BYMONTH=2;BYMONTHDAY=30",
        "HOURLY;BYSETPOS=2",
        "YEARLY;BYWEEKNO=53;BYMONTH=2",
    ):
        assert list(expand(parse_rule(f"FREQ={text}"), start, low, high)) == []
    assert len(looked_at) == 3 * 29
    assert last_by_count(parse_rule("FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=30"), start, 2) is None
    assert last_by_count(parse_rule("FREQ=DAILY"), start, 2**31) is None
