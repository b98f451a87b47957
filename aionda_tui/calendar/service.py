"""The calendar of one unlocked profile. Each event, with its exceptions, is one vault item."""

from collections.abc import Iterable
from datetime import date, datetime
from pathlib import Path

from aionda_tui.account.items import Items
from aionda_tui.account.session import Session
from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.calendar import editing, ics
from aionda_tui.calendar.editing import Fields, Scope
from aionda_tui.calendar.event import Event, build_event
from aionda_tui.calendar.kept import Kept, require_editable
from aionda_tui.calendar.occurrences import Agenda, Occurrence, agenda, first_of, with_key
from aionda_tui.calendar.values import parse_moment
from aionda_tui.calendar.zones import local_zone
from aionda_tui.contacts.transfer import ImportReport, components_in, read_files
from aionda_tui.mime.content_lines import Component


class Calendar:
    def __init__(self, session: Session) -> None:
        self.store = session.owner.store
        self.items = Items(session, "event.v1", Event)
        self.kept = Kept(session)
        self.here = local_zone()
        self._events: dict[str, Event] = {}
        self._stamp = 0

    @property
    def today(self) -> date:
        return datetime.now(self.here).date()

    def events(self) -> list[Event]:
        """Only what has changed since the last call is read."""
        if (stamp := self.items.stamp()) != self._stamp:
            merged = self._events | self.items.changed_since(self._stamp)
            self._events, self._stamp = {key: one for key, one in merged.items() if one}, stamp
        return list((self._events | self.kept.events()).values())

    def stamp(self) -> object:
        """Changes whenever `events` does."""
        return self.items.stamp(), self.kept.stamp()

    def between(self, first: date, last: date) -> Agenda:
        return agenda(self.events(), first, last, self.here)

    def find(self, named: str) -> tuple[Occurrence, Scope]:
        """By the beginning of an event's id, and for one occurrence `@` and its key."""
        prefix, at, key = named.strip().partition("@")
        found = [one for one in self.events() if len(prefix) > 3 and one.id.startswith(prefix)]
        if len(found) != 1:
            raise InputError(
                f"{'Several events have' if found else 'No event has'} the id “{prefix}”."
            )
        if not at:
            return first_of(found[0], self.here), Scope.ALL
        if one := with_key(found[0], parse_moment(key).clock, self.here):
            return one, Scope.ONE if found[0].repeats else Scope.ALL
        raise InputError(f"That event has no occurrence {key}.")

    def add(self, fields: Fields) -> Event:
        event = editing.create(fields, self.today)
        self.items.put(event.id, event)
        return event

    def edit(self, one: Occurrence, scope: Scope, fields: Fields) -> Event:
        """Fields that the user left alone keep what sync has brought meanwhile."""
        with self.store.transaction():
            shown, one = editing.fields_of(one, scope), self._current(one, scope)
            triples = zip(fields, shown, editing.fields_of(one, scope), strict=True)
            fields = Fields(*(now if new == old else new for new, old, now in triples))
            events = editing.edit(one, scope, fields, self.today)
            self.items.put_many({event.id: event for event in events})
        return events[-1]

    def delete(self, one: Occurrence, scope: Scope) -> None:
        with self.store.transaction():
            if left := editing.without(self._current(one, scope), scope):
                self.items.put(left.id, left)
            else:
                self.items.delete(one.event.id)

    def _current(self, one: Occurrence, scope: Scope) -> Occurrence:
        require_editable(one.event)
        event = self.items.get(one.event.id)
        if event and scope is Scope.ALL:
            return first_of(event, self.here)
        if event and (found := with_key(event, one.key, self.here)):
            return found
        raise InputError("It was deleted or moved on another device meanwhile.")

    def import_files(self, paths: Iterable[Path], charset: str = "") -> ImportReport:
        report = ImportReport("event")
        for name, data in read_files(paths, (".ics", ".ical", ".vcs"), report):
            self.take(name, components_in(name, data, ".ics", charset, report), report, update=True)
        return report

    def take(
        self, name: str, roots: list[Component], report: ImportReport, *, update: bool
    ) -> None:
        def refuse(item: Component, reason: str) -> None:
            report.refuse(name, item, item.text("SUMMARY"), reason)

        def warn(item: Component, remark: str) -> None:
            report.warn(name, item, item.text("SUMMARY"), remark)

        events = list(ics.read_events(roots, refuse, warn))
        kept = self.kept.events()  # An export has these too.
        with self.store.transaction():
            stored, new = self.items.all(), {}
            for event in events:
                try:
                    old = stored.get(event.id)
                    taken = event if old is None else _merged(old, event) if update else None
                    if taken is None or event.id in kept:
                        report.unchanged += 1
                        continue
                    self.items.check_size(taken.id, taken)
                except (InputError, LimitError) as error:
                    refuse(event.components[0], str(error))
                    continue
                new[taken.id] = taken
                report.added += old is None
                report.updated += old is not None
            self.items.put_many(new)


def _merged(old: Event, new: Event) -> Event | None:
    """`old` with each VEVENT of which `new` has a later version. None if there is none."""
    if old.source == new.source:
        return None
    ours, theirs = ics.by_key(old, old), ics.by_key(new, old)
    # An exception that is missing from a later version of the series was dropped or moved.
    stale = (
        None in ours and None in theirs and ics.revision(theirs[None]) < ics.revision(ours[None])
    )

    def is_later(key: datetime | None, one: Component) -> bool:
        if key not in ours:
            return not stale
        differs = one.digest(ics.STAMPS) != ours[key].digest(ics.STAMPS)
        return differs and ics.revision(one) >= ics.revision(ours[key])

    later = [one for key, one in theirs.items() if is_later(key, one)]
    if not later:
        return None
    return build_event(old.uid, [*ours.values(), *later], old.zones | new.zones, old.attendee)
