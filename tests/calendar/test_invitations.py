# ruff: noqa: F811
from datetime import date

import icalendar
import pytest

from aionda_tui.base.errors import InputError
from aionda_tui.calendar.editing import Fields, Scope, fields_of
from aionda_tui.calendar.invitations import Invitation
from aionda_tui.calendar.service import Calendar
from aionda_tui.calendar.standing import State
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.message import parse_message
from tests.support.planning import invitation_mail, local, vcalendar, vevent  # noqa: F401

ME = Address("Me", "me@example.test")
SECOND = "RECURRENCE-ID;TZID=W. Europe Standard Time:20260309T100000"


def version(sequence, *lines, at="20260302T100000", organiser="Olga@example.org", **named):
    return vevent(
        f"SEQUENCE:{sequence}\nDTSTAMP:2026010{sequence + 1}T000000Z",
        f"ORGANIZER;CN=Olga:MAILTO:{organiser}",
        "ATTENDEE;CN=Other:mailto:other@example.org",
        'ATTENDEE;RSVP=TRUE;CN="Me, Myself":mailto:me@example.test',
        *([f"DTSTART;TZID=W. Europe Standard Time:{at}\nDURATION:PT1H"] if at else []),
        *(lines or ["RRULE:FREQ=WEEKLY;COUNT=3"]),
        **named,
    )


@pytest.fixture
def calendar(local):
    return Calendar(local)


@pytest.fixture
def read(calendar):
    return lambda *parts, **how: Invitation(calendar, parse_message(invitation_mail(*parts, **how)))


def days(calendar):
    found = calendar.between(date(2026, 3, 1), date(2026, 3, 31)).occurrences
    return [f"{one.start:%d %H}" for one in found]


def test_answering_and_changing_ones_mind(calendar, read):
    calendar.add(Fields("Dentist", "2026-03-02 10:30"))
    invitation = read(version(0))
    assert (invitation.state, invitation.clashes()) == (State.NEW, ["Dentist"])
    assert (invitation.when, days(calendar)) == (
        "Mon 2 Mar 2026, 10:00–11:00, weekly, 3 times",
        ["02 10"],
    )
    for answer, shown in (("ACCEPTED", 4), ("DECLINED", 1), ("TENTATIVE", 4)):
        reply = read(version(0)).respond(answer, ME)
        assert (read(version(0)).answer, len(days(calendar))) == (answer.lower(), shown)
        sent = icalendar.Calendar.from_ical(reply.attachment.data)
        [event] = sent.events
        assert (reply.to, sent["METHOD"], event["UID"], event["SEQUENCE"]) == (
            "olga@example.org",
            "REPLY",
            "one",
            0,
        )
        assert event["ATTENDEE"] == "mailto:me@example.test"
        assert dict(event["ATTENDEE"].params) == {"CN": "Me, Myself", "PARTSTAT": answer}


def test_updates_and_cancellations_from_the_organiser(calendar, read):
    read(version(0)).respond("ACCEPTED", ME)
    first = calendar.between(date(2026, 3, 2), date(2026, 3, 2)).occurrences[0]
    calendar.edit(first, Scope.ALL, fields_of(first, Scope.ALL)._replace(notes="Bring cake"))
    assert read(version(0)).state is State.ANSWERED
    moved = version(1, SECOND, at="20260310T150000")
    assert read(moved).state is State.UPDATE
    assert b"RECURRENCE-ID" in read(moved).respond("TENTATIVE", ME).attachment.data
    assert days(calendar) == ["02 10", "10 15", "16 10"]
    assert (read(moved).answer, read(version(0)).answer) == ("tentative", "accepted")
    third = version(2, SECOND.replace("0309", "0316"), at="")
    read(third, method="CANCEL").apply()
    assert (days(calendar), read(third, method="CANCEL").state) == (
        ["02 10", "10 15"],
        State.CANCELLED,
    )
    read(version(3, at="20260303T110000")).respond("ACCEPTED", ME)
    assert days(calendar) == ["03 11", "10 11", "17 11"]
    assert read(version(2, at=""), method="CANCEL").state is State.OUTDATED
    read(version(4, "STATUS:CANCELLED", at=""), method="CANCEL").apply()
    for earlier in (version(0), moved, version(3, at="20260303T110000")):
        with pytest.raises(InputError, match="later version"):
            read(earlier).respond("ACCEPTED", ME)
    assert days(calendar) == []


def test_nobody_else_can_change_or_cancel_an_event(calendar, read):
    forwarded = read(version(0), sender="other@example.org")
    assert "not from that address" in forwarded.verdict
    forwarded.respond("ACCEPTED", ME)
    assert read(version(0), sender="other@example.org").state is State.ANSWERED
    own = calendar.add(Fields("Mine", "2026-03-20 08:00"))
    before = calendar.items.all()
    for method in ("REQUEST", "CANCEL"):
        for part, sender in (
            (version(5, at="20260304T100000"), "other@example.org"),
            (version(0, at="20260304T100000"), "other@example.org"),
            (version(5, SECOND), '"olga@example.org" <other@example.org>'),
            (version(5, organiser="other@example.org"), "other@example.org"),
            (version(5, organiser="other@example.org"), "olga@example.org"),
            (version(5, uid=own.uid), "olga@example.org"),
        ):
            forged = read(part, method=method, sender=sender)
            assert forged.state is State.NOT_FROM_ORGANISER
            assert not forged.can_answer and not forged.can_apply
    published = read(
        version(5), version(0, "X:y", uid="new"), method="PUBLISH", sender="x@example.org"
    )
    assert published.apply() == "Imported 1 event, 1 already here."
    assert before.items() <= calendar.items.all().items()


def test_an_answer_names_only_the_address_that_was_invited(read):
    reply = read(version(0)).respond("ACCEPTED", Address("", "shop@example.test"))
    assert b"PARTSTAT=ACCEPTED:mailto:shop@example.test" in reply.attachment.data
    assert b"me@example" not in reply.attachment.data


def test_what_cannot_be_answered(read):
    answer = "ATTENDEE;PARTSTAT=DECLINED:mailto:olga@example.org"
    assert (
        read(version(0, answer, at=""), method="REPLY").verdict
        == "Answer from olga@example.org: declined."
    )
    assert read(version(0), method="CANCEL").state is State.CANCELLED
    assert read(version(0, organiser="a@example.org\\nBcc: b@example.org")).state is State.FILE
    for parts in ([], [version(0, "RRULE:FREQ=SECONDLY")], [version(0)] * 300):
        with pytest.raises(InputError):
            read(*parts)


def test_an_update_from_another_address_is_taken_only_when_the_user_says_so(calendar, read):
    read(version(0)).respond("ACCEPTED", ME)
    service = "bookings@example.com"
    update = version(1, at="20260303T110000").replace("CN=Olga", f'SENT-BY="mailto:{service}"')
    doubtful = read(update, sender=service)
    assert f"from {service}, not from the organiser olga@example.org" in doubtful.verdict
    assert doubtful.held_when == "Mon 2 Mar 2026, 10:00–11:00"
    for refused in (doubtful.apply, lambda: doubtful.respond("ACCEPTED", ME)):
        with pytest.raises(InputError, match="may be forged"):
            refused()
    doubtful.trust_sender()
    assert doubtful.respond("TENTATIVE", ME).to == "olga@example.org"
    assert days(calendar) == ["03 11", "10 11", "17 11"]
    assert read(update, sender=service).answer == "tentative"

    # The trust was for that message: its sender has become neither deputy nor organiser.
    usurping = read(version(2, at="20260304T120000", organiser=service), sender=service)
    assert (usurping.state, "would stay" in usurping.verdict) == (State.NOT_FROM_ORGANISER, True)
    usurping.trust_sender()
    assert usurping.apply() == "Updated “Meeting” in your calendar."
    assert (days(calendar)[0], read(version(3)).state) == ("04 12", State.UPDATE)
    assert read(update, sender=service).state is State.OUTDATED

    cancellation = read(version(3, at=""), method="CANCEL", sender=service)
    cancellation.trust_sender()
    cancellation.apply()
    assert days(calendar) == []
    assert read(version(3, at=""), method="CANCEL", sender=service).state is State.CANCELLED


def test_no_trust_lets_a_message_change_an_event_of_the_users_own(calendar, read):
    own = calendar.add(Fields("Mine", "2026-03-20 08:00"))
    forged = read(version(5, uid=own.uid))
    forged.trust_sender()
    assert not (forged.can_trust or forged.can_answer or forged.can_apply)


@pytest.mark.parametrize(
    ("title", "codec", "part"),
    [
        ("Przegląd budżetu, Łódź", "iso-8859-2", "text/calendar; charset=iso-8859-2"),
        ("Обед", "koi8-r", 'application/ics; name="a.ics"; charset="KOI8-R"'),
        ("会議", "iso-2022-jp", "text/calendar; charset=iso-2022-jp"),
        ("表示", "shift_jis", "text/x-vcalendar; charset=Shift_JIS"),
        ("Schůze", "utf-8", "text/calendar; charset=iso-8859-1"),
        ("Öğle", "cp1254", "text/calendar"),
    ],
)
def test_an_invitation_is_read_in_the_character_set_of_its_part(calendar, title, codec, part):
    raw = (
        b"From: olga@example.org\nContent-Type: multipart/mixed; boundary=b\n\n"
        b"--b\nContent-Type: text/plain; charset=windows-1254\n\nPlease come.\n"
        b"--b\nContent-Type: %s\n\n%s\n--b--\n"
    ) % (part.encode(), vcalendar(version(0, title=title)).encode(codec))
    found = Invitation(calendar, parse_message(raw), lambda: raw)
    assert (found.event.parts[0].title, found.remarks) == (title, [])
    found.apply()
    assert calendar.events()[0].parts[0].title == title
