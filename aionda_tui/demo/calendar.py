"""The demo's contacts, its month, and an invitation that arrives by SMTP."""

import smtplib
from datetime import UTC, datetime, timedelta

from aionda_tui.account.session import Session
from aionda_tui.calendar.editing import Fields
from aionda_tui.calendar.service import Calendar
from aionda_tui.contacts import vcard
from aionda_tui.contacts.book import AddressBook
from aionda_tui.demo.samples import ME
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.compose import Outgoing, compose
from aionda_tui.mime.content_lines import fold_lines
from aionda_tui.mime.message import Attachment

_ORGANISER = Address("Ingrid Solberg", "ingrid@example.org")
_CONTACTS = [
    vcard.Fields(*_ORGANISER, "+47 22 55 01 00", "Nordlys Design", "Storgata 1, Oslo", "04-17"),
    vcard.Fields("Amara Okafor", "amara@example.org, amara.okafor@example.com", "+44 20 7946 0958"),
    vcard.Fields("Dr. Émile Rousseau", "cabinet@example.net", "+33 1 99 00 12 34", note="Dentist."),
    vcard.Fields("Inês Carvalho", "ines@example.org", "+351 21 000 0142", note="The workshop."),
    vcard.Fields("Jonas Weiß", "jonas@example.net", birthday="1988-09-02"),
    vcard.Fields("Priya Raman", "priya@example.org"),
    vcard.Fields("Mateo Álvarez", "mateo@example.com", organisation="Climbing club"),
    vcard.Fields("山田 花子", "hanako@example.com", "+81 3 5550 0199"),
]
# Days from this week's Monday, the time, and the rest.
_EVENTS = [
    (-28, "09:30", Fields("Stand-up", end="15m", repeat="weekly on Mon, Thu", location="Room 2")),
    (-26, "18:30", Fields("Climbing", end="2h", repeat="every 2 weeks", location="Boulder hall")),
    (-11, "14:00", Fields("Budget review", end="90m")),
    (-5, "12:30", Fields("Lunch with Amara", location="Café Lumière")),
    (1, "08:00", Fields("Call with Hanako", end="45m", notes="The printer's proofs, and dates.")),
    (3, "15:00", Fields("Dentist", end="30m", location="12 rue des Lilas")),
    (5, "", Fields("Weekend by the sea", end="2d", notes="Train at 08:12.\nBring the tent.")),
    (8, "10:00", Fields("Release planning", end="2h", location="Room 4")),
    (10, "", Fields("Mum's birthday", repeat="yearly")),
    (16, "19:30", Fields("Concert", end="3h", location="Philharmonie")),
]


def fill_calendar(session: Session, smtp_address: tuple[str, int]) -> None:
    book, calendar = AddressBook(session), Calendar(session)
    monday = calendar.today - timedelta(calendar.today.weekday())
    with session.store.transaction():
        for contact in _CONTACTS:
            book.save(contact)
        for days, clock, fields in _EVENTS:
            calendar.add(fields._replace(start=f"{monday + timedelta(days)} {clock}"))
    sent = datetime.now(UTC) - timedelta(hours=30)
    day = f"{monday + timedelta(9):%Y%m%d}"
    request = f"""\
BEGIN:VCALENDAR
VERSION:2.0
PRODID:-//aionda-tui//demo//EN
METHOD:REQUEST
BEGIN:VEVENT
UID:design-review@example.org
DTSTAMP:{sent:%Y%m%dT%H%M%SZ}
DTSTART;TZID=Europe/Oslo:{day}T140000
DTEND;TZID=Europe/Oslo:{day}T150000
SUMMARY:Design review
LOCATION:Nordlys\\, second floor
ORGANIZER;CN={_ORGANISER.name}:mailto:{_ORGANISER.address}
ATTENDEE;CN={ME.name};RSVP=TRUE:mailto:{ME.address}
END:VEVENT
END:VCALENDAR
"""
    message = Outgoing(
        sender=_ORGANISER,
        date=sent,
        message_id="design-review@example.org",
        subject="Invitation: Design review",
        text="Shall we go through the new drawings together?\n\nIngrid",
        to=[ME],
        attachments=[Attachment("invite.ics", "text/calendar", fold_lines(request))],
    )
    with smtplib.SMTP(*smtp_address, local_hostname="localhost") as smtp:
        smtp.sendmail(_ORGANISER.address, [ME.address], compose(message))
