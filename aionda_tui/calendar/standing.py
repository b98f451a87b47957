"""How the event in a message stands to the version of it that the calendar has."""

from enum import StrEnum

from aionda_tui.calendar import ics
from aionda_tui.calendar.event import Event, person
from aionda_tui.mime.content_lines import Component


class State(StrEnum):
    NEW = "new"
    UPDATE = "update"
    ANSWERED = "answered"
    OUTDATED = "outdated"
    NOT_FROM_ORGANISER = "not_from_organiser"
    CANCELLATION = "cancellation"
    CANCELLED = "cancelled"
    FILE = "file"
    """Events that ask for no answer, as from a booking."""
    FILED = "filed"
    REPLY = "reply"


class Comparison:
    def __init__(self, method: str, event: Event, stored: Event) -> None:
        self._method, self._event, self._stored = method, event, stored

    def state_if_trusted(self) -> State:
        """As if the organiser had sent it."""
        pairs = [(ics.revision(new, "DTSTAMP"), old) for new, old in self._against()]
        later = any(old is None or new > ics.revision(old, "DTSTAMP") for new, old in pairs)
        same = all(old and new == ics.revision(old, "DTSTAMP") for new, old in pairs)
        if not later and not same:
            return State.OUTDATED
        if self._method == "CANCEL":
            done = all(old and _is_cancelled(old) for _, old in self._against())
            return State.CANCELLED if done else State.CANCELLATION
        return State.UPDATE if later else self.state_when_held()

    def state_when_held(self) -> State:
        if any(old and _is_cancelled(old) for _, old in self._against()[:1]):
            return State.CANCELLED
        return State.ANSWERED if self._holds_each() else State.UPDATE

    def _holds_each(self) -> bool:
        return set(ics.by_key(self._event, self._stored)) <= set(
            ics.by_key(self._stored, self._stored)
        )

    def says_the_same(self) -> bool:
        """Then it does not matter who sent it: answering again changes nothing else."""
        ignored = ("ATTENDEE", "LAST-MODIFIED")
        return self._holds_each() and all(
            old
            and sorted(without_alarms(new).lines(ignored))
            == sorted(without_alarms(old).lines(ignored))
            for new, old in self._against()
        )

    def _against(self) -> list[tuple[Component, Component | None]]:
        """Each VEVENT of the message, with the stored one that it would overrule."""
        ours = ics.by_key(self._stored, self._stored)
        theirs = ics.by_key(self._event, self._stored)
        return [(new, ours.get(key) or ours.get(None)) for key, new in theirs.items()]

    def is_from_organiser(self, sender: str) -> bool:
        known = self._stored.components[0].first("ORGANIZER")
        if known is None:
            return False
        address, deputy = person(known).address, known.parameter("SENT-BY").lower()
        claimed = (one.first("ORGANIZER") for one in self._event.components)
        return (
            bool(sender)
            and sender in (address, deputy.removeprefix("mailto:"))
            and all(one is None or person(one).address == address for one in claimed)
        )


def _is_cancelled(component: Component) -> bool:
    return component.text("STATUS").upper() == "CANCELLED"


def without_alarms(component: Component) -> Component:
    """Without the sender's alarms, which an export would hand to a program that obeys them."""
    return Component(component.name, list(component.properties))
