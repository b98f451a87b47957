import json
import os
from datetime import UTC, date, datetime, timedelta

import pytest

from aionda_tui.account.accounts import Accounts
from aionda_tui.account.hosted import add_mailbox, hosted_link
from aionda_tui.account.hosted_calendar import refresh_calendars
from aionda_tui.base.errors import InputError
from aionda_tui.calendar import ics
from aionda_tui.calendar.details import details
from aionda_tui.calendar.editing import Fields, fields_of
from aionda_tui.calendar.service import Calendar
from aionda_tui.mail.service import Mail
from tests.support.commands import Aionda
from tests.support.hosted import API_KEY, MASTER, VAULT_KEY, ToolError, b64, encrypt
from tests.support.pilot import using

MARCH = date(2031, 3, 1), date(2031, 3, 31)
TIMES = "2031-03-04 09:30:00", "2031-03-04 10:15:00"


@pytest.fixture
def family(service):
    return service.add_calendar("Family")


def shown(session):
    calendar = Calendar(session)
    calendar.here = UTC
    return calendar.between(*MARCH).occurrences


def titles(session):
    return sorted(one.part.title for one in shown(session))


def test_an_event_shows_whole_and_as_text(service, mail, family):
    people = json.dumps([{"email": "kim@example.org"}])
    more = {"location": "Room 1; left", "description": "One\nEND:VEVENT", "attendees": people}
    service.add_event(family, "Zahnärztin\x1b[2J", *TIMES, **more)
    mail.exchange()
    [one] = shown(mail.session)
    assert (one.start, one.end - one.start) == (
        datetime(2031, 3, 4, 9, 30, tzinfo=UTC),
        timedelta(minutes=45),
    )
    assert one.part.title.startswith("Zahnärztin")
    assert "\x1b" not in one.part.title
    assert details(one)[1:] == [
        ("Where", "Room 1; left"),
        ("Calendar", f"Family, {mail.session.profile.address} (read-only)"),
        ("Invited", "kim@example.org"),
        ("Notes", "One\nEND:VEVENT"),
    ]


def test_each_way_of_wrapping_a_key_opens_and_the_rest_still_show_their_time(service, mail, family):
    service.add_event(family, "Old", *TIMES, version=1)
    service.add_event(family, "Under its calendar", *TIMES, under=service.calendar_keys[family])
    key = os.urandom(32)
    while (wrapped := encrypt(MASTER, key, "client"))[0] != 2:
        pass
    title = b64(encrypt(key, b"Looks like version 2", "server"))
    service.add_event(family, "", *TIMES, wrapped_key=b64(wrapped), encrypted_title=title)
    service.add_event(family, "Cancelled", *TIMES, status="cancelled")
    service.add_event(service.share_calendar("kim", "Team"), "Kim's", *TIMES, under=key)
    service.add_event(family, "Timeless", "s", "e")
    mail.exchange()
    assert titles(mail.session) == [
        *("(cannot be decrypted)", "Looks like version 2", "Old", "Under its calendar")
    ]
    assert shown(mail.session)[0].event.kept_in.startswith("kim / Team")
    assert "Only the web app shows 1 more event" in Calendar(mail.session).kept.remarks()[0]


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("2031-03-04", "2031-03-06"),
        ("2031-03-04 00:00:00", "2031-03-05 23:59:59"),
        ("2031-03-03T23:00:00.000Z", "2031-03-05T22:59:59.000Z"),
        ("2031-03-04T00:00:00+13:00", "2031-03-06T00:00:00+13:00"),
    ],
)
def test_whole_days_stay_on_their_dates(service, mail, family, start, end):
    service.add_event(family, "Fair", start, end, is_all_day=1)
    mail.exchange()
    [one] = shown(mail.session)
    assert (one.part.all_day, one.start.day, one.last_day.day) == (True, 4, 5)


def test_it_is_fetched_now_and_then_and_a_failure_keeps_it_and_the_mail(service, mail, family):
    first = service.add_event(family, "First", *TIMES)
    for _ in range(3):
        mail.exchange()
    assert service.calls.count("list_events") == 1
    del service.events[first["uuid"]]
    service.add_event(family, "Second", *TIMES)
    service.add("Mail")
    service.faults["list_events"] = ToolError(11, "Down")
    report, calendar = mail.exchange(thorough=True), Calendar(mail.session)
    assert (report.received, report.problems, titles(mail.session)) == (1, [], ["First"])
    assert "as it was last fetched" in calendar.kept.remarks()[0]
    service.faults.clear()
    mail.exchange(thorough=True)
    assert (titles(mail.session), calendar.kept.remarks()) == (["Second"], [])


def test_a_key_for_mail_alone_and_a_rate_limit_are_respected(service, mail):
    service.faults["list_calendars"] = ToolError(200)
    assert (mail.exchange().problems, Calendar(mail.session).kept.remarks()) == ([], [])
    service.faults["list_calendars"] = ToolError(58)
    for _ in range(3):
        refresh_calendars(mail.session)
    assert service.calls.count("list_calendars") == 2


def test_the_listing_gets_the_arguments_that_the_services_schema_asks_for(service, mail, family):
    names = {"calendar_uuid": {}, "start_date": {}, "end_date": {}, "limit": {"maximum": 200}}
    service.schemas["list_events"] = {"properties": names, "required": ["calendar_uuid"]}
    work = service.add_calendar("Work")
    mail.exchange()
    assert [(one["calendar_uuid"], one["limit"]) for one in service.queries] == [
        (family, 200),
        (work, 200),
    ]
    today = str(Calendar(mail.session).today)
    assert service.queries[0]["start_date"] < today < service.queries[0]["end_date"]


def test_an_added_mailboxs_events_are_read_only_and_leave_with_it(service, alice, family, tmp_path):
    service.add_event(family, "Hosted", *TIMES)
    calendar = Calendar(alice.session)
    calendar.add(Fields(title="Own", start="2031-03-05"))
    added = add_mailbox(alice.session, hosted_link(service.url), API_KEY, VAULT_KEY)
    Mail(added).exchange()
    assert titles(alice.session) == ["Hosted", "Own"]
    one, scope = calendar.find(shown(alice.session)[0].id[:8])
    with pytest.raises(InputError, match="read-only here"):
        calendar.edit(one, scope, fields_of(one, scope)._replace(title="New"))
    with pytest.raises(InputError, match="read-only here"):
        calendar.delete(one, scope)
    (tmp_path / "all.ics").write_bytes(ics.write_events(calendar.events()))
    assert calendar.import_files([tmp_path / "all.ics"]).unchanged == 2
    Accounts(alice.session).remove(added)
    assert [one.parts[0].title for one in calendar.events()] == ["Own"]


def test_the_commands_online_and_offline(service, mail, family):
    service.add_event(family, "Dentist", *TIMES)
    aionda, march = Aionda(service.directory), ("calendar", "list", "--from", "2031-03-01")
    [listed] = aionda.json(*march)
    assert (listed["title"], listed["read_only"]) == ("Dentist", True)
    refusal = aionda("calendar", "edit", listed["id"], "--title", "New", status=1)
    assert "Change or delete it in the web app" in refusal.stderr
    service.__exit__()
    result = aionda(*march)
    assert (b"Dentist" in result.stdout, "as it was last fetched" in result.stderr) == (True, True)


async def test_the_pane_shows_what_sync_brings_and_refuses_an_edit(service, mail, family):
    today = str(Calendar(mail.session).today)
    service.add_event(family, "Dentist", today, today, is_all_day=True)
    async with using(mail.session) as user:
        await user.press("4")
        await user.sees("Dentist")
        await user.press("e")
        await user.sees("read-only here")
