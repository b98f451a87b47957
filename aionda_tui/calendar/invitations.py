"""iTIP (RFC 5546) by mail, for the invited side.

Nothing reaches the calendar until the user says so, since a From header proves little. What is in
the calendar is changed or cancelled by a message from the organiser stored with it. Some services
write from an address of their own, so the user can take another's word for it after a warning.
"""

from collections.abc import Callable

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line, counted, human_size
from aionda_tui.calendar import ics
from aionda_tui.calendar.attached import calendar_part, charset_of
from aionda_tui.calendar.details import ANSWERS, named
from aionda_tui.calendar.event import Event, Person, build_event, id_of, person
from aionda_tui.calendar.occurrences import first_of, with_key
from aionda_tui.calendar.reply import Reply, guest_line, timestamp, write_reply
from aionda_tui.calendar.service import Calendar
from aionda_tui.calendar.standing import Comparison, State, without_alarms
from aionda_tui.calendar.wording import describe_repeat, describe_span
from aionda_tui.contacts.transfer import ImportReport
from aionda_tui.mime.addresses import Address, is_recipient
from aionda_tui.mime.content_lines import Component, Property, read_components
from aionda_tui.mime.message import Message

_MOST_EVENTS = 200
_GUESSED = "It names no character set, so one was guessed."


class Invitation:
    """The calendar part of a message. InputError says why there is none that can be used.

    `raw` gives the message's bytes, which are needed only to find the part's character set.
    """

    def __init__(
        self, calendar: Calendar, message: Message, raw: Callable[[], bytes] = bytes
    ) -> None:
        self._calendar = calendar
        self._sender = message.sender.address.lower()
        if (part := calendar_part(message)) is None:
            raise InputError("This message holds no invitation.")
        self.remarks: list[str] = []
        """Where the file is unclear, and how it was read."""
        self._data, self._charset, roots = part.data, "", None
        if len(part.data) <= limits.INVITATION_BYTES:
            self._charset = charset_of(part, message, raw)
            roots = read_components(
                part.data, self._charset, lambda _: self.remarks.append(_GUESSED)
            )
        if roots is None or sum(len(root.children) + 1 for root in roots) > _MOST_EVENTS:
            raise InputError(
                f"It holds more than {_MOST_EVENTS} events or {human_size(limits.INVITATION_BYTES)}."
                " Save the file and import it."
            )
        self.method = roots[0].text("METHOD").upper() if roots else ""
        items = [one for root in roots for one in root.children if one.name == "VEVENT"]
        self.count = len({one.text("UID") or one.line for one in items})
        self._stored = calendar.items.get(id_of(items[0].text("UID"))) if items else None
        for item in items if self.method in ("CANCEL", "REPLY") else ():
            self._fill_in(item)
        reasons: list[str] = []
        events = ics.read_events(
            roots,
            lambda _, reason: reasons.append(reason),
            lambda _, remark: self.remarks.append(clean_line(remark)),
        )
        if (event := next(events, None)) is None:
            raise InputError(reasons[0] if reasons else "It holds no event.")
        self.event = event
        self._stored = calendar.items.get(event.id)
        self.organiser = _organiser(event)
        self._claimed_organiser = self.organiser
        self._if_trusted: State | None = None
        self.state = self._state()

    def _fill_in(self, item: Component) -> None:
        """A cancellation or a reply may leave out what the event already says."""
        known = self._stored.components[0] if self._stored else Component("VEVENT")
        if not item.first("DTSTART") and not item.first("RECURRENCE-ID"):
            times = [one for name in ("DTSTART", "DTEND") for one in known.all(name)]
            usable = times and self._stored and not self._stored.zones
            stamp = Property("DTSTART", item.text("DTSTAMP"))
            item.properties += times if usable else [stamp]
        if not item.text("SUMMARY"):
            item.put_text("SUMMARY", known.text("SUMMARY"))

    def _state(self) -> State:
        stored = self._stored
        if self.method in ("REPLY", "COUNTER", "REFRESH", "DECLINECOUNTER"):
            return State.REPLY
        if self.method != "CANCEL" and (self.method != "REQUEST" or not self.organiser):
            return State.FILED if stored and self.count == 1 else State.FILE
        if stored is None:
            return State.CANCELLED if self.method == "CANCEL" else State.NEW
        versions = Comparison(self.method, self.event, stored)
        if versions.is_from_organiser(self._sender):
            return versions.state_if_trusted()
        if not self._keep_organiser_of(stored):
            return State.NOT_FROM_ORGANISER
        versions = Comparison(self.method, self.event, stored)
        if self.method == "REQUEST" and versions.says_the_same():
            return versions.state_when_held()
        state = versions.state_if_trusted()
        if state in (State.OUTDATED, State.CANCELLED):  # Whoever sent it, it changes nothing.
            return state
        self._if_trusted = State.UPDATE if state is State.ANSWERED else state
        return State.NOT_FROM_ORGANISER

    def _keep_organiser_of(self, stored: Event) -> bool:
        """Taking one update from a stranger must not make the stranger organiser or deputy.

        False for an event of the user's own, which nobody else may change.
        """
        known = stored.components[0].first("ORGANIZER")
        if known is None or _organiser(stored) is None:
            return False
        components = self.event.components
        for one in components:
            one.properties = [known if p.name == "ORGANIZER" else p for p in one.properties]
            one.put(known)
        self.event = self.event.with_components(components)
        self.organiser = person(known)
        return True

    @property
    def can_trust(self) -> bool:
        """It is an update or a cancellation from another address, which the user may take."""
        return self.state is State.NOT_FROM_ORGANISER and self._if_trusted is not None

    def trust_sender(self) -> None:
        """Treat this one message as the organiser's. Only the user may ask for that."""
        if self.can_trust and self._if_trusted:
            self.state = self._if_trusted

    @property
    def can_answer(self) -> bool:
        return self.state in (State.NEW, State.UPDATE, State.ANSWERED)

    @property
    def can_apply(self) -> bool:
        return self.state in (State.CANCELLATION, State.FILE)

    @property
    def answer(self) -> str:
        """What the user has answered: a word of ANSWERS, or nothing."""
        if not self._stored or self.state is not State.ANSWERED:
            return ""
        key = next(iter(ics.by_key(self.event, self._stored)))
        given = (part.answer for part in self._stored.parts if part.key == key)
        return ANSWERS.get(next(given, ""), "")

    @property
    def when(self) -> str:
        repeat = describe_repeat(self.event)
        span = describe_span(first_of(self.event, self._calendar.here))
        return span + (
            f", {repeat}" if repeat else " (this occurrence)" * bool(self.event.parts[0].key)
        )

    @property
    def verdict(self) -> str:
        """Where things stand, in a sentence or two."""
        organiser = self.organiser.address if self.organiser else ""
        if self.state is State.REPLY:
            guests = map(person, self.event.components[0].all("ATTENDEE"))
            own = next((one for one in guests if one.address == self._sender), None)
            word = ANSWERS.get(own.answer) if own and self.method == "REPLY" else None
            return f"Answer from {self._sender}: {word}." if word else "A message about this event."
        if self.can_trust:
            return f"{self.warning} It may be forged."
        return {
            State.NEW: f"{named(self.organiser) if self.organiser else ''} invites you."
            + " This message is not from that address." * (organiser != self._sender),
            State.UPDATE: "The organiser has changed it. Your calendar has the earlier version.",
            State.ANSWERED: f"Your answer: {self.answer}." if self.answer else "Not answered yet.",
            State.OUTDATED: "Your calendar has a later version.",
            State.NOT_FROM_ORGANISER: "Ignored: this would change an event in your calendar,"
            " and is not from its organiser.",
            State.CANCELLATION: "The organiser has cancelled it. It is still in your calendar.",
            State.CANCELLED: "Cancelled. It is not in your calendar.",
            State.FILE: f"The file holds {counted(self.count, 'event')}.",
            State.FILED: "It is in your calendar.",
        }[self.state]

    @property
    def warning(self) -> str:
        """Why a message that the user `can_trust` does not count as the organiser's."""
        what = "cancellation" if self.method == "CANCEL" else "update"
        organiser = self.organiser.address if self.organiser else ""
        claimed = self._claimed_organiser.address if self._claimed_organiser else organiser
        sender = self._sender or "an unnamed sender"
        return (
            f"This {what} is from {sender}"
            + f", not from the organiser {organiser}" * (sender != organiser)
            + f". It names {claimed} as organiser, but {organiser} would stay"
            * (claimed != organiser)
            + "."
        )

    @property
    def held_when(self) -> str:
        """When the calendar has what this message would change, if that is another time."""
        key, here = (
            next(iter(ics.by_key(self.event, self._stored or self.event))),
            self._calendar.here,
        )
        if self._stored is None:
            return ""
        held = with_key(self._stored, key, here) if key else first_of(self._stored, here)
        span = describe_span(held) if held else ""
        return "" if span == describe_span(first_of(self.event, here)) else span

    def clashes(self) -> list[str]:
        """The titles of what else is at the time of its first occurrence."""
        new = first_of(self.event, self._calendar.here)
        if new.part.all_day:
            return []
        return [
            one.part.title
            for one in self._calendar.between(new.start.date(), new.start.date()).occurrences
            if one.event.uid != self.event.uid
            and not one.part.all_day
            and one.start < new.end
            and new.start < one.end
        ]

    def respond(self, answer: str, me: Address) -> Reply:
        """Store the event with the PARTSTAT `answer`, and return what to tell the organiser."""
        if not self.can_answer or self.organiser is None:
            raise InputError(f"There is nothing to answer. {self.verdict}")
        theirs = ics.by_key(self.event, self._stored or self.event)
        kept, answered = self._merged()
        guest = guest_line(answered[0], me).with_parameters(PARTSTAT=answer, RSVP="")
        address = person(guest).address
        for component in answered:
            component.properties = [
                *(
                    p
                    for p in component.properties
                    if p.name != "ATTENDEE" or person(p).address != address
                ),
                guest,
            ]
            component.put(Property("LAST-MODIFIED", timestamp()))
        self._store([*kept, *answered], address)
        return write_reply(self.event, list(theirs.values()), self.organiser.address, me, guest)

    def _merged(self) -> tuple[list[Component], list[Component]]:
        """The stored VEVENTs that stay, and those that this message is about."""
        stored = self._stored
        theirs = ics.by_key(self.event, stored or self.event)
        ours = ics.by_key(stored, stored) if stored else {}
        if self.state is State.ANSWERED:
            about = [one for key, one in ours.items() if key in theirs or None in theirs]
            return list(ours.values()), about
        if None in theirs:  # A new version of the series replaces the earlier exceptions.
            newest = ics.revision(theirs[None], "DTSTAMP")
            ours = {k: one for k, one in ours.items() if ics.revision(one, "DTSTAMP") > newest}
        return list(ours.values()), [without_alarms(one) for one in theirs.values()]

    def apply(self) -> str:
        """Take a cancellation, the events of a file, or an update with no answer. Says what it did."""
        if self.state is State.UPDATE and self._stored:
            kept, changed = self._merged()
            self._store([*kept, *changed], self._stored.attendee)
            return f"Updated “{self.event.parts[0].title}” in your calendar."
        if self.state is State.FILE:
            report = ImportReport("event")
            roots = read_components(self._data, self._charset)
            self._calendar.take("the file", roots, report, update=False)
            return " ".join([str(report), *report.problems[:1]])
        if self.state is not State.CANCELLATION or self._stored is None:
            raise InputError(f"There is nothing to apply. {self.verdict}")
        # It stays, hidden, so that the invitation before it cannot bring it back.
        ours = ics.by_key(self._stored, self._stored)
        for key, notice in ics.by_key(self.event, self._stored).items():
            for target in (
                list(ours.values())
                if key is None
                else [ours.setdefault(key, without_alarms(notice))]
            ):
                target.put(Property("STATUS", "CANCELLED"))
                for name in ("SEQUENCE", "DTSTAMP", *(("RECURRENCE-ID",) if key else ())):
                    for one in notice.all(name):
                        target.put(one)
        self._store(list(ours.values()), self._stored.attendee)
        return f"Removed “{self.event.parts[0].title}” from your calendar."

    def _store(self, components: list[Component], attendee: str) -> None:
        zones = (self._stored.zones if self._stored else {}) | self.event.zones
        event = build_event(self.event.uid, components, zones, attendee)
        self._calendar.items.put(event.id, event)


def _organiser(event: Event) -> Person | None:
    found = event.components[0].first("ORGANIZER")
    return person(found) if found and is_recipient(person(found).address) else None
