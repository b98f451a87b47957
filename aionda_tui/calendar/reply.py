"""The answer to an invitation that goes to its organiser: an iTIP REPLY."""

import re
from datetime import UTC, datetime
from typing import NamedTuple

from aionda_tui.calendar import ics
from aionda_tui.calendar.details import ANSWERS
from aionda_tui.calendar.event import Event, person
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.content_lines import Component, Property
from aionda_tui.mime.message import Attachment

_ECHOED = (
    "UID",
    "RECURRENCE-ID",
    "SEQUENCE",
    "DTSTART",
    "DTEND",
    "DURATION",
    "SUMMARY",
    "ORGANIZER",
)


class Reply(NamedTuple):
    to: str
    subject: str
    text: str
    attachment: Attachment


def write_reply(
    event: Event, answered: list[Component], organiser: str, me: Address, guest: Property
) -> Reply:
    """`guest` is the user's ATTENDEE, with the answer."""
    answer = guest.parameter("PARTSTAT")
    echoes = [_echo(one, guest) for one in answered]
    data = ics.write_calendar("".join(map(str, echoes)), event.zones, "REPLY")
    title, word = event.parts[0].title, ANSWERS[answer]
    verb = "tentatively accepted" if answer == "TENTATIVE" else word
    return Reply(
        organiser,
        f"{word.capitalize()}: {title}",
        f"{me.label} has {verb} the invitation to “{title}”.\n",
        Attachment("reply.ics", "text/calendar", data),
    )


def guest_line(component: Component, me: Address) -> Property:
    """The user as the organiser lists them, or as a new guest. Nothing else is given away."""
    for one in component.all("ATTENDEE"):
        if re.sub(r"\+[^@]*", "", person(one).address) == me.address.lower():
            return one
    return Property("ATTENDEE", f"mailto:{me.address}").with_parameters(CN=me.name)


def _echo(request: Component, guest: Property) -> Component:
    kept = [one for one in request.properties if one.name in _ECHOED]
    return Component("VEVENT", [*kept, Property("DTSTAMP", timestamp()), guest])


def timestamp() -> str:
    return f"{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
