# ruff: noqa: F811
"""Files as other programs write them. The right values are model-labelled."""

from datetime import UTC, date

import icalendar
import pytest
import recurring_ical_events

from aionda_tui.calendar import ics, old_rules
from aionda_tui.calendar.service import Calendar
from tests.support.planning import local, saved, vcalendar, vevent  # noqa: F401

SPAN = date(2027, 1, 1), date(2030, 12, 31)
SUMMERS = (
    "TZ:+01\nDAYLIGHT:TRUE;+02;20270328T020000;20271031T030000;CET;CEST\n"
    "DAYLIGHT:TRUE;+02:00;20280326T010000Z;20281029T010000Z;;\n"
)


@pytest.fixture
def calendar(local):
    calendar = Calendar(local)
    calendar.here = UTC
    return calendar


@pytest.fixture
def load(calendar, saved):
    """Imports the text, which must be taken whole, and gives the warnings."""

    def take(text):
        report = calendar.import_files(saved(text))
        assert not report.problems
        for again in (text, ics.write_events(calendar.events())):
            assert calendar.import_files(saved(again)).unchanged == report.added
        return " ".join(report.warnings)

    return take


def starts(calendar, form="%m-%d %H:%M"):
    return [format(one.start, form) for one in calendar.between(*SPAN).occurrences]


def old(*lines, head="", **named):
    return vcalendar(head, vevent(*lines, **named)).replace("VERSION:2.0", "VERSION:1.0")


@pytest.mark.parametrize(
    ("rule", "days"),
    [
        ("W1 TU #4", "270105 270112 270119 270126"),
        ("D2 #3", "270105 270107 270109"),
        ("d1 20270107T170000Z", "270105 270106 270107"),
        ("D1 #9 20270106", "270105 270106"),
        ("D1 #2 20270109T000000", "270105 270106"),
        ("W2 TU TH\n 20270120T000000Z", "270105 270107 270119"),
        ("MP1 1+ TU 1- FR #4", "270105 270129 270202 270226"),
        ("MP2 1+ 3+ TU #3", "270105 270119 270302"),
        ("MP1 #2", "270105 270202"),
        ("MD1 5 LD 2- #4", "270105 270130 270131 270205"),
        ("MD18 #0", "270105 280705 300105"),
        ("YM2 1 7 #3", "270105 270705 290105"),
        ("YD1 5 100 #4", "270105 270410 280105 280409"),
        ("YM1 1 MP1 1+ TU #0", "270105 280104 290102 300101"),
        ("MP1 1+ TU #2 D1 #2", "270105 270106 270202 270203"),
        ("D1 #4\nEXRULE:W1 WE TH 20270201", "270105 270108"),
        ("D1 #4\nEXDATE:20270106T170000Z;20270107T170000Z", "270105 270108"),
    ],
)
def test_the_days_of_a_vcalendar_rule(calendar, load, rule, days):
    assert not load(old("DTSTART:20270105T170000Z", f"RRULE:{rule}"))
    assert starts(calendar, "%y%m%d") == days.split()
    exported = icalendar.Calendar.from_ical(ics.write_events(calendar.events()))
    theirs = recurring_ical_events.of(exported).between(*SPAN)
    assert sorted(f"{one.start:%y%m%d}" for one in theirs) == days.split()


@pytest.mark.parametrize(
    ("rule", "times", "warning"),
    [
        ("D1 0800 1200 #3", ["05 08:00", "05 12:00", "06 08:00"], ""),
        ("D1 0800 1230 #3", ["05 08:00", "05 12:30", "06 08:00"], ""),
        ("W1 TU 0800 TH 0930 20270108", ["05 08:00", "07 09:30"], ""),
        ("D1 #2 M90 #2", ["05 08:00", "05 09:30", "06 08:00", "06 09:30"], ""),
        ("W1", ["05 08:00", "12 08:00"], "means twice in all"),
        ("W1 TU TH #3", ["05 08:00", "07 08:00", "12 08:00"], "Some programs mean weeks"),
        ("W1 WE #2", ["05 08:00", "06 08:00"], "the rule was read in UTC"),
        ("D1 20270107T000000", ["05 08:00", "06 08:00"], "Some programs mean to include it"),
        ("W1 TU$ #2", ["05 08:00", "12 08:00"], "Check where it ends"),
    ],
)
def test_the_times_of_a_vcalendar_rule(calendar, load, rule, times, warning):
    warned = load(old("DTSTART:20270105T080000Z", f"RRULE:{rule}"))
    assert (starts(calendar, "%d %H:%M"), warning in warned, bool(warned)) == (
        times,
        True,
        bool(warning),
    )


@pytest.mark.parametrize("rule", ["W1 XY #2", "D1 2500", "MD1 40", "YM1 13 #0", "M1 #0", "W1 #"])
def test_a_vcalendar_rule_that_makes_no_sense_is_named(calendar, saved, rule):
    report = calendar.import_files(saved(old("DTSTART:20270105T080000Z", f"RRULE:{rule}")))
    assert (report.added, len(report.problems)) == (0, 1)


def test_the_search_through_a_files_intricate_rules_is_bounded(calendar, saved, monkeypatch):
    monkeypatch.setattr(old_rules, "_SEARCHED_DAYS", 20_000)
    text = old("DTSTART:20270105T080000Z", "RRULE:D1 #0 YD1 366 #0")
    [problem] = calendar.import_files(saved(text)).problems
    assert "too many intricate rules" in problem


@pytest.mark.parametrize("start", ["20270322T003000", "20270321T233000Z"])
def test_a_vcalendar_series_keeps_the_clock_of_its_zone(calendar, load, start):
    assert not load(old(f"DTSTART:{start}", "RRULE:W1 MO #2", head=SUMMERS))
    assert starts(calendar) == ["03-21 23:30", "03-28 22:30"]


def test_a_vcalendar_zone_that_ends_before_its_series(calendar, load):
    assert "only up to 2028" in load(old("DTSTART:20270701T120000", "RRULE:YM1 #3", head=SUMMERS))
    assert starts(calendar, "%H") == ["10", "10", "11"]


def test_vcalendar_text_and_whole_days(calendar, load):
    lines = (
        "DTSTART:20270104T183000Z\nDTEND:20270106T182900Z",
        "LOCATION;CHARSET=windows-1251;ENCODING=BASE64:\n zO7x6uLg\n",
        "DESCRIPTION;QUOTED-PRINTABLE;CHARSET=ISO-8859-1:Gr=FC=DFe=0D=0A=\nC:\\new",
    )
    load(old(*lines, head="TZ:+05:30\nDAYLIGHT:FALSE\n", title="Folded at\n a blank"))
    [one] = calendar.between(*SPAN).occurrences
    assert (one.part.title, one.part.location) == ("Folded at a blank", "Москва")
    assert (one.part.all_day, one.start.day, one.last_day.day) == (True, 5, 6)
    assert one.event.components[0].text("DESCRIPTION") == "Grüße\nC:\\new"


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("DTSTART:20270615T160000", ["06-15 14:00"]),
        ("DTSTART:20270615T160000Z", ["06-15 16:00"]),
        ("DTSTART;TZID=Asia/Tokyo:20270615T160000", ["06-15 07:00"]),
        ("DTSTART;VALUE=DATE:20270615", ["06-15 00:00"]),
        ("DTSTART:20270321T090000Z RRULE:FREQ=WEEKLY;COUNT=2", ["03-21 09:00", "03-28 08:00"]),
        (
            "DTSTART:20270321T233000Z RRULE:FREQ=WEEKLY;BYDAY=MO;COUNT=2",
            ["03-21 23:30", "03-28 22:30"],
        ),
        (
            "DTSTART:20270321T233000Z RRULE:FREQ=WEEKLY;BYDAY=SU;COUNT=2",
            ["03-21 23:30", "03-28 23:30"],
        ),
        (
            "DTSTART:20270615T160000 RRULE:FREQ=DAILY;COUNT=2 EXDATE:20270615T160000",
            ["06-16 14:00"],
        ),
    ],
)
def test_a_zone_for_the_whole_file(calendar, load, lines, expected):
    assert not load(vcalendar("X-WR-TIMEZONE:Europe/Madrid\n", vevent(*lines.split())))
    assert starts(calendar) == expected


def test_the_zone_of_a_file_is_its_own_and_an_unknown_one_is_named(calendar, load):
    files = (
        vcalendar(
            f"X-WR-TIMEZONE:{zone}\n" * bool(zone), vevent(f"DTSTART:2027060{day}T160000", uid=day)
        )
        for day, zone in enumerate(("Tokyo Standard Time", "", "Mars/Olympus"), 1)
    )
    assert "“Mars/Olympus” is neither known" in load("".join(files))
    assert starts(calendar) == ["06-01 07:00", "06-02 16:00", "06-03 16:00"]


@pytest.mark.parametrize(
    ("name", "winter", "summer"),
    [
        ('"(UTC+01:00) Amsterdam, Berlin, Bern, Rome, Stockholm, Vienna"', "11:00", "10:00"),
        ("(UTC+01:00) Bruxelles\\, Copenhague\\, Madrid\\, Paris", "11:00", "10:00"),
        ("(GMT+01.00) Sarajevo/Warsaw/Zagreb", "11:00", "10:00"),
        ('"Amsterdam, Berlin, Bern, Rom, Stockholm, Wien"', "11:00", "10:00"),
        ('"(UTC+01:00) West Central Africa"', "11:00", "11:00"),
        ('"(GMT) Greenwich Mean Time : Dublin, Edinburgh, Lisbon, London"', "12:00", "11:00"),
        ('"(UTC+00:00) Monrovia, Reykjavik"', "12:00", "12:00"),
        ('"(UTC) Coordinated Universal Time"', "12:00", "12:00"),
        ("Eastern Time (US & Canada)", "17:00", "16:00"),
        ('"(UTC-06:00) Hora central (EE.UU. y Canadá)"', "18:00", "17:00"),
        ('"(UTC-06:00) Central America"', "18:00", "18:00"),
        ('"(UTC-07:00) Arizona"', "19:00", "19:00"),
        ('"(UTC-07:00) Chihuahua, La Paz, Mazatlan"', "19:00", "19:00"),
        ('"(UTC+10:00) Canberra, Melbourne, Sydney"', "01:00", "02:00"),
        ('"(UTC+09:00) 大阪、札幌、東京"', "03:00", "03:00"),
        ("w. europe daylight time", "11:00", "10:00"),
        ("Mitteleuropäische Zeit", "11:00", "10:00"),
        ("GMT+0530", "06:30", "06:30"),
        ("UTC-03:00", "15:00", "15:00"),
    ],
)
def test_outlooks_names_for_zones(calendar, load, name, winter, summer):
    load(
        vcalendar(
            vevent(f"DTSTART;TZID={name}:20270107T120000", "RRULE:FREQ=MONTHLY;INTERVAL=6;COUNT=2")
        )
    )
    assert starts(calendar, "%H:%M") == [winter, summer]


@pytest.mark.parametrize("name", ["(UTC+01:00) Somewhere", "(UTC+05:00) Berlin", "Lima, Berlin"])
def test_a_name_that_does_not_settle_the_zone_is_not_guessed_at(calendar, saved, name):
    text = vcalendar(vevent(f'DTSTART;TZID="{name}":20270707T120000'))
    [problem] = calendar.import_files(saved(text)).problems
    assert name in problem


@pytest.mark.parametrize(
    ("lines", "name", "value", "warning"),
    [
        ("X-ADDRESS:8 Mill Street\nWestbury", "X-ADDRESS", "8 Mill Street\nWestbury", "more of X-"),
        ("STATUS:CONFIRMED\nWestbury", "STATUS", "CONFIRMED", "left out: “Westbury”"),
        ("DTEND:20270218T090000Z\n12345", "DTEND", "20270218T090000Z", "left out: “12345”"),
        ("DTEND:20270218T09\n0000Z", "DTEND", "20270218T090000Z", "were joined"),
        ("RRULE:FREQ=DAILY;COU\nNT=1", "RRULE", "FREQ=DAILY;COUNT=1", "were joined"),
        ("DTEND;TZID=Europe/Lon\ndon:20270218T090000", "DTEND", "20270218T090000", "were joined"),
        (f"URL:{'a' * 71}\nbc", "URL", f"{'a' * 71}bc", "were joined"),
        (
            f"ORGANIZER;CN={'a' * 58}:mai\nlto:o@example.org",
            "ORGANIZER",
            "mailto:o@example.org",
            "joined",
        ),
        (
            "DESCRIPTION:Join\nhttps://example.org\nEnd: 5pm",
            "DESCRIPTION",
            "Join\nhttps://example.org\nEnd: 5pm",
            "",
        ),
    ],
)
def test_stray_and_badly_folded_lines(calendar, load, lines, name, value, warning):
    warned = load(vcalendar(vevent("DTSTART:20270218T083000Z", lines)))
    assert (warning in warned, bool(warned)) == (True, bool(warning))
    assert (starts(calendar), calendar.events()[0].components[0].text(name)) == (
        ["02-18 08:30"],
        value,
    )


def test_a_file_that_kept_the_indentation_of_its_template(calendar, load):
    load(vcalendar(vevent("DTSTART:20270218T083000+01:00")).replace("\n", "\n    "))
    assert starts(calendar) == ["02-18 07:30"]


@pytest.mark.parametrize(
    ("lines", "expected", "warning"),
    [
        ("RRULE:FREQ=WEEKLY;UNTIL=20270111;COUNT=-1", ["01-04", "01-11"], ""),
        ("RRULE:FREQ=WEEKLY;UNTIL=20270103", [], "does not take place"),
        # An end that is a date includes that day, and the start is the first of any COUNT.
        ("RRULE:FREQ=DAILY;UNTIL=20270105", ["01-04", "01-05"], ""),
        ("RRULE:FREQ=MONTHLY;BYDAY=2TH;COUNT=2", ["01-04", "01-14"], ""),
    ],
)
def test_where_a_series_ends(calendar, load, lines, expected, warning):
    warned = load(vcalendar(vevent("DTSTART:20270104T120000Z", lines)))
    assert (starts(calendar, "%m-%d"), warning in warned, bool(warned)) == (
        expected,
        True,
        bool(warning),
    )


@pytest.mark.parametrize(
    ("end", "days", "is_unclear"),
    [
        ("DTEND:20270104", 1, False),
        ("DTEND:20270106T000000Z", 2, False),
        ("DURATION:PT10H", 1, True),
    ],
)
def test_an_event_that_begins_with_a_date_lasts_whole_days(calendar, load, end, days, is_unclear):
    assert ("whole days" in load(vcalendar(vevent("DTSTART:20270104", end)))) == is_unclear
    assert calendar.events()[0].parts[0].days == days


@pytest.mark.parametrize(
    ("replaced", "rest", "expected"),
    [
        ("20270201", "SEQUENCE:1\nRRULE:FREQ=WEEKLY", ["01-04", "01-11"]),
        ("20270111", "SEQUENCE:1\nRRULE:FREQ=WEEKLY", ["01-04", "02-01"]),
        ("20270201", "SEQUENCE:2\nRRULE:FREQ=WEEKLY", ["01-04", "01-11", "02-01"]),
        ("20270201", "SEQUENCE:1", ["01-04", "01-11", "02-01"]),
    ],
)
def test_an_exception_left_over_from_an_earlier_series(calendar, load, replaced, rest, expected):
    series = vevent("DTSTART:20270104", "RRULE:FREQ=WEEKLY;COUNT=2", "SEQUENCE:2")
    warned = load(vcalendar(vevent(f"RECURRENCE-ID:{replaced}", "DTSTART:20270201", rest), series))
    assert starts(calendar, "%m-%d") == expected
    assert ("earlier version" in warned) == ("02-01" not in expected)
