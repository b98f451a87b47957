"""CPU time of importing contacts and events, and of laying out a month.

python -m tools.bench_calendar
"""

import random
import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

from aionda_tui.account.items import sync_items
from aionda_tui.calendar import ics
from aionda_tui.calendar.service import Calendar
from aionda_tui.contacts.book import AddressBook
from aionda_tui.contacts.completion import Completer
from tests.support.mailboxes import Accounts
from tests.support.servers import RunningServer

COUNT = 5_000
CARD = """\
BEGIN:VCARD
VERSION:3.0
N:Müller {n};Person;;;
FN:Person Müller {n}
ORG:Company {n};
EMAIL;type=INTERNET;type=WORK;type=pref:person{n}@example.org
TEL;type=CELL;type=VOICE:+49 170 {n:07}
ADR;type=HOME:;;Street {n};Berlin;;10115;Germany
NOTE:Met at the conference\\, and again later.
END:VCARD
"""
EVENT = """\
BEGIN:VEVENT
UID:{n}@example.org
DTSTAMP:20250101T000000Z
DTSTART;TZID=Europe/Berlin:{day:%Y%m%d}T{hour:02}0000
DTEND;TZID=Europe/Berlin:{day:%Y%m%d}T{hour:02}4500
{rule}SUMMARY:Meeting {n}
LOCATION:Room {n}
DESCRIPTION:What we agreed last time\\, and what comes next.
ORGANIZER;CN=Olga:mailto:olga@example.org
ATTENDEE;CN=Sam;PARTSTAT=ACCEPTED:mailto:sam@example.org
END:VEVENT
"""
RULES = ["WEEKLY;COUNT=20", "WEEKLY;BYDAY=MO,TH", "MONTHLY;BYDAY=2TU", "YEARLY"]


def timed(label: str, work: Callable[[], object]) -> None:
    start = time.process_time()
    work()
    print(f"{label:52}{time.process_time() - start:7.3f} s")


def events() -> str:
    """Over five years. One in ten repeats."""
    chance = random.Random(1)
    return "".join(
        EVENT.format(
            n=n,
            day=date(2022, 1, 1) + timedelta(chance.randrange(5 * 365)),
            hour=chance.randrange(7, 20),
            rule=f"RRULE:FREQ={chance.choice(RULES)}\n" * (n % 10 == 0),
        )
        for n in range(COUNT)
    )


def measure(root: Path, accounts: Accounts, server: RunningServer) -> None:
    cards, file = root / "cards.vcf", root / "events.ics"
    cards.write_text("".join(CARD.format(n=n) for n in range(COUNT)))
    file.write_text(f"BEGIN:VCALENDAR\n{events()}END:VCALENDAR\n")
    user = accounts.sign_up(server)
    second = accounts.second_device(user).session
    book, calendar = AddressBook(user.session), Calendar(user.session)
    for again in ("", " again"):
        timed(f"Import {COUNT:,} contacts{again}", lambda: book.import_files([cards]))
        timed(f"Import {COUNT:,} events{again}", lambda: calendar.import_files([file]))
    timed("Upload both, with the server's share", lambda: sync_items(user.session))
    timed("Download both, with the server's share", lambda: sync_items(second))
    timed("Sync with no change", lambda: sync_items(second))
    for label, first in (("The first page", date(2026, 6, 1)), ("The next", date(2026, 6, 29))):
        last = first + timedelta(69)
        timed(f"{label}: ten weeks", lambda a=first, b=last: calendar.between(a, b))
    timed("The first completion", lambda: Completer(book.all()).offers("pers", 6))
    timed("Export the events", lambda: ics.write_events(calendar.events()))


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as name,
        RunningServer(Path(name, "server")) as running,
        Accounts(Path(name, "devices")) as made,
    ):
        measure(Path(name), made, running)
