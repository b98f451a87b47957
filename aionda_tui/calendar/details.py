"""All that there is to say about one occurrence, as labelled text."""

from aionda_tui.base.text import clean_line, clean_text
from aionda_tui.calendar.event import Person, person
from aionda_tui.calendar.occurrences import Occurrence, clock_of
from aionda_tui.calendar.wording import describe_repeat, describe_span

ANSWERS = {"ACCEPTED": "accepted", "TENTATIVE": "tentative", "DECLINED": "declined"}


def named(one: Person) -> str:
    has_name = one.name and one.name.lower() != one.address
    return f"{one.name} <{one.address}>" if has_name else one.address


def details(one: Occurrence) -> list[tuple[str, str]]:
    source, part = one.event.component_of(one.part), one.part
    own_clock = clock_of(part, one.key)
    elsewhere = part.zone not in ("", "UTC") and own_clock != one.start.replace(tzinfo=None)
    facts = [
        ("When", describe_span(one)),
        ("There", f"{own_clock:%a %H:%M} in {part.zone}" * elsewhere),
        ("Repeats", describe_repeat(one.event)),
        ("Where", part.location),
        ("Calendar", one.event.kept_in and f"{one.event.kept_in} (read-only)"),
        ("Status", part.status.lower() * (part.status != "CONFIRMED")),
        ("You", ANSWERS.get(part.answer, "")),
        *(("Organiser", named(person(each))) for each in source.all("ORGANIZER")),
        *(
            (
                "Invited",
                named(guest) + (f", {ANSWERS[guest.answer]}" if guest.answer in ANSWERS else ""),
            )
            for guest in map(person, source.all("ATTENDEE"))
        ),
        ("Link", clean_line(source.text("URL"))),
        ("Notes", clean_text(source.text("DESCRIPTION"))),
    ]
    return [(label, value) for label, value in facts if value]
