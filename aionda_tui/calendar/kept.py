"""The events that the profile's accounts keep at their service. They can be seen, not changed."""

from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from aionda_tui.account.accounts import Accounts
from aionda_tui.account.kept_events import KeptEvent, kept_events_digest, load_kept_events
from aionda_tui.account.session import Session
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line, counted
from aionda_tui.calendar.event import Event, build_event
from aionda_tui.calendar.values import Moment
from aionda_tui.mime.content_lines import Component, Property

_HALF_A_DAY = timedelta(hours=12)


class Kept:
    def __init__(self, session: Session) -> None:
        self._owner = session.owner
        self._stamp: tuple[bytes, ...] = ()
        self._events: dict[str, Event] = {}
        self._remarks: list[str] = []

    def stamp(self) -> tuple[bytes, ...]:
        return tuple(kept_events_digest(one.store) for one in self._sessions())

    def events(self) -> dict[str, Event]:
        self._catch_up()
        return self._events

    def remarks(self) -> list[str]:
        """What is out of date or missing."""
        self._catch_up()
        return self._remarks

    def _sessions(self) -> list[Session]:
        accounts = Accounts(self._owner)
        return [self._owner, *map(accounts.open, accounts.listed())]

    def _catch_up(self) -> None:
        if (stamp := self.stamp()) != self._stamp:
            self._stamp, self._events, self._remarks = stamp, {}, []
            for account in self._sessions():
                if kept_events_digest(account.store):
                    self._read(account)

    def _read(self, account: Session) -> None:
        kept, address = load_kept_events(account.store), account.profile.address
        repeats, missing = (
            Counter(one.uuid for one in kept.events),
            kept.unlisted + len(kept.events),
        )
        for one in kept.events:
            uid = f"{one.uuid}/{one.start}" if repeats[one.uuid] > 1 else one.uuid
            with suppress(InputError):
                event = build_event(uid, [_component(uid, one)], {})
                event.kept_in = f"{one.calendar}, {address}" if one.calendar else address
                self._events[event.id] = event
                missing -= 1
        if kept.problem:
            self._remarks.append(
                f"The calendar of {address} is as it was last fetched. {kept.problem}"
            )
        if missing:
            self._remarks.append(
                f"Only the web app shows {counted(missing, 'more event')} of {address}."
            )


def require_editable(event: Event) -> None:
    if event.kept_in:
        raise InputError(
            f"“{event.parts[0].title}” is in a hosted calendar, which is read-only here."
            " Change or delete it in the web app."
        )


def _component(uid: str, kept: KeptEvent) -> Component:
    if kept.start is None:
        raise InputError("It has no start.")
    component = Component("VEVENT")
    component.put_text("UID", uid)
    component.put(_moment(kept.start, kept.all_day).as_property("DTSTART"))
    if kept.end and kept.end > kept.start:
        component.put(_moment(kept.end, kept.all_day).as_property("DTEND"))
    component.put_text("SUMMARY", kept.title)
    component.put_text("LOCATION", kept.location)
    component.put_text("DESCRIPTION", kept.notes)
    component.put_text("STATUS", kept.status.upper())
    component.properties += [
        Property("ATTENDEE", f"mailto:{clean_line(address)}").with_parameters(CN=clean_line(name))
        for name, address in kept.attendees
    ]
    return component


def _moment(when: datetime, all_day: bool) -> Moment:
    if not all_day:
        return Moment(when.astimezone(UTC).replace(tzinfo=None), "UTC")
    # The nearest midnight, which suits an end at 23:59 and another zone's midnight given in UTC.
    nearest = (when + _HALF_A_DAY).replace(tzinfo=None, hour=0, minute=0, second=0)
    return Moment(nearest, is_date=True)
