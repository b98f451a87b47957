from datetime import date

from aionda_tui.calendar.service import Calendar
from tests.support.pilot import using
from tests.support.planning import invitation_mail, vcalendar, vevent

ORGANISER = "ORGANIZER:mailto:olga@example.org"


async def test_the_reader_warns_of_an_update_from_another_address_and_takes_it(alice, tmp_path):
    calendar, day = Calendar(alice.session), date(2027, 3, 5)
    (tmp_path / "a.ics").write_text(vcalendar(vevent("DTSTART:20270305T090000", ORGANISER)))
    calendar.import_files([tmp_path / "a.ics"])
    moved = vevent("DTSTART:20270305T150000", ORGANISER, "SEQUENCE:1")
    alice.receive(invitation_mail(moved, sender="bookings@example.com"))
    async with using(alice.session) as user:
        await user.press("enter")
        await user.sees("This update is from bookings@example.com")
        await user.type("Y")
        await user.sees("Your calendar has: Fri 5 Mar 2027, 09:00")
        assert calendar.between(day, day).occurrences[0].start.hour == 9
        await user.type("y")
        await user.sees("Not answered yet")
    assert calendar.between(day, day).occurrences[0].start.hour == 15
