# ruff: noqa: F811, DTZ001
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import icalendar
import pytest
import recurring_ical_events

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.calendar import ics
from aionda_tui.calendar.editing import Fields, Scope, create, fields_of
from aionda_tui.calendar.occurrences import first_of
from aionda_tui.calendar.service import Calendar
from aionda_tui.calendar.wording import describe_repeat, describe_span
from aionda_tui.calendar.zones import standard_name, zone_of
from tests.support.planning import as_people_save, local, saved, vcalendar, vevent  # noqa: F401

SPRING = date(2026, 3, 1), date(2026, 4, 30)
OUTLOOK_ZONE = """\
BEGIN:VTIMEZONE
TZID:Customized Time Zone
BEGIN:STANDARD
DTSTART:16010101T020000
TZOFFSETFROM:-0400
TZOFFSETTO:-0500
RRULE:FREQ=YEARLY;INTERVAL=1;BYDAY=1SU;BYMONTH=11
END:STANDARD
BEGIN:DAYLIGHT
DTSTART:16010101T020000
TZOFFSETFROM:-0500
TZOFFSETTO:-0400
RRULE:FREQ=YEARLY;INTERVAL=1;BYDAY=2SU;BYMONTH=3
END:DAYLIGHT
END:VTIMEZONE
"""
SERIES = vcalendar(
    vevent(
        "DTSTART;TZID=America/New_York:20260302T090000",
        "DTEND;TZID=America/New_York:20260302T100000",
        "RRULE:FREQ=WEEKLY;UNTIL=20260406T130000Z",
        "EXDATE:20260316T130000Z",
        "DESCRIPTION:A line that is folded after a \n blank\\, and more",
        "X-KEPT;A=b:c\nBEGIN:VALARM\nACTION:DISPLAY\nTRIGGER:-PT5M\nEND:VALARM",
        title="Café",
    ),
    vevent(
        "RECURRENCE-ID:20260323T130000Z",
        "DTSTART:20260324T180000Z",
        "DURATION:PT30M",
        title="Moved",
    ),
)


@pytest.fixture
def calendar(local):
    return Calendar(local)


def listed(calendar, span=SPRING):
    return [
        f"{one.start:%m-%d %H:%M}-{one.end:%H:%M} {one.part.title}"
        for one in calendar.between(*span).occurrences
    ]


def on(calendar, month, day):
    [one] = calendar.between(date(2026, month, day), date(2026, month, day)).occurrences
    return one


def change(calendar, one, scope, **fields):
    calendar.edit(one, scope, fields_of(one, scope)._replace(**fields))


def another_program_agrees(calendar):
    exported = icalendar.Calendar.from_ical(ics.write_events(calendar.events()))
    assert not exported.get_missing_tzids() - {"UTC"}
    theirs = recurring_ical_events.of(exported).between(*SPRING)
    return sorted((one.start, one.end, one["SUMMARY"]) for one in theirs) == [
        (one.start, one.end, one.part.title) for one in calendar.between(*SPRING).occurrences
    ]


def test_a_series_keeps_its_own_clock_through_both_changes_to_summer_time(calendar, saved):
    calendar.import_files(saved(SERIES))
    assert listed(calendar) == [
        "03-02 15:00-16:00 Café",
        "03-09 14:00-15:00 Café",
        "03-24 19:00-19:30 Moved",
        "03-30 15:00-16:00 Café",
        "04-06 15:00-16:00 Café",
    ]
    assert another_program_agrees(calendar)
    exported = ics.write_events(calendar.events())
    assert b"X-KEPT;A=b:c\r\nBEGIN:VALARM" in exported
    for data in (exported, *as_people_save(SERIES)):
        assert str(calendar.import_files(saved(data))) == "Imported 0 events, 1 already here."


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("DTSTART;VALUE=DATE:20260329", ["Sun 29 Mar 2026, all day"]),
        ("DTSTART:20260227 DTEND:20260302", ["Fri 27 Feb 2026 to Sun 1 Mar 2026"]),
        ("DTSTART:20260227 DTEND:20260301", []),
        ("DTSTART:20260228T230000 DTEND:20260301T000000", []),
        ("DTSTART:20260228T233000Z", ["Sun 1 Mar 2026, 00:30"]),
        ("DTSTART:20260329T090000 DURATION:PT1H", ["Sun 29 Mar 2026, 09:00–10:00"]),
        ("DTSTART;TZID=Europe/Berlin:20260329T023000", ["Sun 29 Mar 2026, 03:30"]),
        (
            "DTSTART;TZID=Europe/Berlin:20260328T120000 DURATION:P1D",
            ["Sat 28 Mar 2026, 12:00 to Sun 29 Mar 2026, 12:00"],
        ),
        (
            "DTSTART;TZID=Europe/Berlin:20260328T120000 DURATION:PT24H",
            ["Sat 28 Mar 2026, 12:00 to Sun 29 Mar 2026, 13:00"],
        ),
        (
            "DTSTART;TZID=Asia/Tokyo:20260310T170000 DTEND;TZID=America/Los_Angeles:20260310T100000",
            ["Tue 10 Mar 2026, 09:00–18:00"],
        ),
        ("DTSTART:16040309 RRULE:FREQ=YEARLY", ["Mon 9 Mar 2026, all day"]),
        ("DTSTART:20260131T080000 RRULE:FREQ=MONTHLY;COUNT=2", ["Tue 31 Mar 2026, 08:00"]),
        (
            "DTSTART:20260301T080000 RRULE:FREQ=DAILY;UNTIL=20260303; EXDATE;VALUE=DATE:20260301,20260302",
            ["Tue 3 Mar 2026, 08:00"],
        ),
        (
            "DTSTART:20250301T080000Z RDATE;VALUE=PERIOD:20260305T080000Z/PT2H",
            ["Thu 5 Mar 2026, 09:00–11:00"],
        ),
        ("DTSTART:20260301T080000 STATUS:CANCELLED", []),
    ],
)
def test_when_an_event_takes_place(calendar, saved, lines, expected):
    assert calendar.import_files(saved(vcalendar(vevent(*lines.split())))).added == 1
    assert [describe_span(one) for one in calendar.between(*SPRING).occurrences] == expected


def test_zones_by_any_name_or_by_their_definition(calendar, saved):
    assert [
        standard_name(name)
        for name in (
            "W. Europe Standard Time",
            "/mozilla.org/20050126_1/Asia/Tokyo",
            "../../etc/passwd",
        )
    ] == ["Europe/Berlin", "Asia/Tokyo", None]
    calendar.import_files(saved(SERIES))
    expected = listed(calendar)
    for name in ('"Eastern Standard Time"', "Customized Time Zone"):
        calendar.items.delete(calendar.events()[0].id)
        text = SERIES.replace("America/New_York", name).replace(
            "END:VCAL", f"{OUTLOOK_ZONE}END:VCAL"
        )
        calendar.import_files(saved(text))
        assert listed(calendar) == expected
        assert another_program_agrees(calendar)
        assert calendar.import_files(saved(ics.write_events(calendar.events()))).unchanged == 1
    [event] = calendar.events()
    defined, real = zone_of(event.parts[0].zone, event.zones), ZoneInfo("America/New_York")
    for day in (datetime(2026, 3, 8), datetime(2026, 11, 1), datetime(2027, 1, 1)):
        for clock in (day + timedelta(minutes=30 * n) for n in range(18)):
            assert defined.utcoffset(clock) == real.utcoffset(clock)
            utc = clock.replace(tzinfo=UTC)
            assert utc.astimezone(defined).time() == utc.astimezone(real).time()


def test_an_exception_for_all_that_follow(calendar, saved):
    onwards = "RECURRENCE-ID;RANGE=THISANDFUTURE:20260309T080000"
    series = vevent("DTSTART:20260302T080000", "RRULE:FREQ=WEEKLY;COUNT=3")
    calendar.import_files(
        saved(vcalendar(series, vevent(onwards, "DTSTART:20260310T090000", title="Later")))
    )
    assert listed(calendar) == [
        "03-02 08:00-08:00 Meeting",
        "03-10 09:00-09:00 Later",
        "03-17 09:00-09:00 Later",
    ]


def test_an_import_names_what_it_leaves_and_keeps_the_rest(calendar, saved, monkeypatch):
    start = "DTSTART:20260301T080000"
    bad = {
        "no DTSTART": [],
        "not a date": ["DTSTART:20260230"],
        "ends before": [start, "DTEND:20260228T080000"],
        "neither known nor defined": ["DTSTART;TZID=Mars/Olympus:20260301T080000"],
        "more than 96 times a day": [start, "RRULE:FREQ=SECONDLY"],
        "lasts for years": [start, "RRULE:FREQ=DAILY", "DURATION:P9999D"],
        "centuries": [start, "DURATION:P99999W"],
    }
    parts = [vevent(*lines, uid=reason) for reason, lines in bad.items()]
    parts += ["BEGIN:VTODO\nSUMMARY:Shop\nEND:VTODO\n", vevent(start, "RRULE:FREQ=HOURLY")]
    parts += [vevent("RECURRENCE-ID:20260301T090000", "DTSTART:never")]
    parts += [vevent(start, title="Same UID"), vevent(start, uid="", title="No UID")]
    files = saved(vcalendar(*parts))
    report = calendar.import_files(files)
    assert (report.added, len(report.problems)) == (3, len(bad) + 2)
    assert all(
        any(reason in line for line in report.problems) for reason in [*bad, "a task", "never"]
    )
    assert report.problems[0].startswith("file, line ")
    assert calendar.import_files(files).unchanged == 3
    monkeypatch.setattr(limits, "REPEATS_SHOWN", 100)
    found, complete = calendar.between(*SPRING)
    assert (len(found), complete) == (102, False)


def test_editing_one_the_following_and_all(calendar, saved):
    calendar.add(Fields("Swim", "2026-03-17 7am", "45m", repeat="weekly, 7 times"))
    calendar.delete(on(calendar, 3, 24), Scope.ONE)
    change(calendar, on(calendar, 3, 31), Scope.ONE, start="2026-04-01 18:00")
    change(calendar, on(calendar, 4, 21), Scope.ONE, location="Lake")
    change(calendar, on(calendar, 3, 17), Scope.ALL, title="Pool", start="08:00")
    assert another_program_agrees(calendar)
    change(calendar, on(calendar, 4, 14), Scope.FOLLOWING, start="09:00", end="10:30")
    calendar.delete(on(calendar, 4, 7), Scope.FOLLOWING)
    assert listed(calendar, (date(2026, 1, 1), date(2027, 1, 1))) == [
        "03-17 08:00-08:45 Pool",
        "04-01 18:00-18:45 Pool",
        "04-14 09:00-10:30 Pool",
        "04-21 09:00-10:30 Pool",
        "04-28 09:00-10:30 Pool",
    ]
    assert on(calendar, 4, 21).part.location == "Lake"
    assert another_program_agrees(calendar)
    stale = on(calendar, 4, 28)
    assert calendar.find(stale.id) == (stale, Scope.ONE)
    calendar.delete(stale, Scope.ALL)
    with pytest.raises(InputError, match="another device"):
        change(calendar, stale, Scope.ONE, title="Gone")
    change(calendar, on(calendar, 3, 17), Scope.ALL, repeat="", start="2026-03-18")
    assert listed(calendar) == ["03-18 00:00-00:00 Pool"]


def test_a_series_that_moves_to_another_day_or_zone_keeps_its_count_and_gaps(calendar):
    calendar.add(Fields("Call", "2026-03-03 10:00", repeat="weekly, 4 times"))
    calendar.delete(on(calendar, 3, 10), Scope.ONE)
    change(calendar, on(calendar, 3, 17), Scope.FOLLOWING, start="2026-03-18 10:00", zone="london")
    assert listed(calendar) == [
        "03-03 10:00-11:00 Call",
        "03-18 11:00-12:00 Call",
        "03-25 11:00-12:00 Call",
    ]


def test_importing_again_undoes_no_edit_and_takes_a_later_version(calendar, saved):
    calendar.import_files(saved(SERIES))
    calendar.delete(on(calendar, 3, 24), Scope.ONE)
    change(calendar, on(calendar, 3, 2), Scope.ALL, title="Mine")
    expected = listed(calendar)
    assert calendar.import_files(saved(SERIES)).unchanged == 1
    assert listed(calendar) == expected
    assert calendar.import_files(saved(SERIES.replace("X-KEPT", "SEQUENCE:9\nX-KEPT"))).updated == 1
    assert on(calendar, 3, 2).part.title == "Café"


def test_what_is_typed(local):
    today = date(2026, 3, 4)
    for typed, expected in {
        ("friday 2:30pm", ""): "Fri 6 Mar 2026, 14:30–15:30",
        ("2026-03-04T23:00", "1:00"): "Wed 4 Mar 2026, 23:00 to Thu 5 Mar 2026, 01:00",
        ("24.12.2026", "2026-12-26"): "Thu 24 Dec 2026 to Sat 26 Dec 2026",
        ("tomorrow at 12am", "1h30m"): "Thu 5 Mar 2026, 00:00–01:30",
    }.items():
        event = create(Fields("A", *typed), today)
        assert describe_span(first_of(event, ZoneInfo("Europe/Berlin"))) == expected
    for repeat in (
        *("daily", "weekdays", "yearly, 3 times", "monthly on the last Fri"),
        *("every 2 weeks on Mon, Thu until 2027-06-30", "FREQ=MONTHLY;BYMONTHDAY=1,15"),
    ):
        assert describe_repeat(create(Fields("A", "today 9:00", repeat=repeat), today)) == repeat
    for wrong in (
        *(
            {"title": " "},
            {"start": "01/02/2026"},
            {"start": "today 25:00"},
            {"start": "9999-01-01"},
        ),
        *({"end": "2026-03-01"}, {"zone": "Atlantis"}, {"repeat": "often"}),
        *({"repeat": "daily until 2020-01-01"}, {"start": "today", "end": "14:00"}),
    ):
        with pytest.raises(InputError):
            create(Fields("A", "today 9:00")._replace(**wrong), today)
    evil = "x\r\nATTENDEE:mailto:evil@example.org"
    data = ics.write_events([create(Fields(evil, "today", location=evil, notes=evil), today)])
    assert "ATTENDEE" not in icalendar.Calendar.from_ical(data).events[0]
