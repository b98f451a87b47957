"""Whole .ics files: their events, with zones under names that mean the same everywhere."""

import re
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime

from aionda_tui.base.errors import InputError
from aionda_tui.calendar import repairs
from aionda_tui.calendar.event import Event, build_event, on_clock_of
from aionda_tui.calendar.file_zones import TIMES, FileZones
from aionda_tui.calendar.old_rules import Effort
from aionda_tui.calendar.origin import Origin
from aionda_tui.calendar.values import moment_of
from aionda_tui.calendar.zones import definition_of
from aionda_tui.mime.content_lines import Component, fold_lines

Refuse = Callable[[Component, str], None]
STAMPS = ("DTSTAMP",)
"""Many programs write the time of the export here."""


def read_events(
    roots: Iterable[Component], refuse: Refuse, warn: Refuse = lambda *_: None
) -> Iterator[Event]:
    """`refuse` hears of each component that is not taken, and why.

    `warn` hears of each that is unclear, and how it was read.
    """
    items = [
        (one, root)
        for root in roots
        for one in (root.children if root.name == "VCALENDAR" else [root])
    ]
    zones = FileZones([one for one, _ in items if one.name == "VTIMEZONE"])
    named: list[tuple[str, Component, Origin]] = []
    mains: dict[str, Component] = {}
    origins: dict[int, Origin] = {}
    effort = Effort()
    for item, root in items:
        if item.name == "VTIMEZONE":
            continue
        if id(root) not in origins:
            origins[id(root)] = Origin(root, zones, effort)
        try:
            origins[id(root)].normalise(item)
        except InputError as error:
            refuse(item, str(error))
        else:
            named.append((_uid(item, mains), item, origins[id(root)]))
    # Only now, since an event without a UID is named after what its file says, not what we make of it.
    series: dict[str, list[Component]] = {}
    for uid, item, origin in named:
        try:
            origin.interpret(item)
        except InputError as error:
            refuse(item, str(error))
        else:
            series.setdefault(uid, []).append(item)
    origin_of = {uid: origin for uid, _, origin in named}
    for uid, components in series.items():
        components.sort(key=revision)
        if event := _usable(uid, components, zones.definitions, refuse):
            event = _without_left_overs(event, components[-1])
            components[-1].remarks += origin_of[uid].doubts_about(event)
            for item in components:
                for remark in item.remarks:
                    warn(item, remark)
            yield event


def _without_left_overs(event: Event, latest: Component) -> Event:
    if len(event.parts) == 1 or event.source.count("\nRRULE") < 2:
        return event
    components = event.components
    stale = repairs.left_over(event, [revision(one)[0] for one in components])
    latest.remarks += [
        f"Its exception for {event.parts[at].key:%Y-%m-%d} is from an earlier version of the series,"
        " and was left out."
        for at in stale
    ]
    return event.with_components([one for at, one in enumerate(components) if at not in stale])


def _uid(item: Component, mains: dict[str, Component]) -> str:
    """An event with no UID, or with that of a different event, is named after what it says."""
    uid = item.text("UID")
    rival = item if item.first("RECURRENCE-ID") else mains.setdefault(uid, item)
    is_other = (
        rival is not item
        and revision(rival)[0] == revision(item)[0]
        and rival.digest(STAMPS) != item.digest(STAMPS)
    )
    if not uid or is_other:
        uid = str(uuid.UUID(item.digest(STAMPS)))
        item.put_text("UID", uid)
    return uid


def _usable(
    uid: str, components: list[Component], zones: dict[str, str], refuse: Refuse
) -> Event | None:
    """One bad exception does not cost the series."""
    try:
        return build_event(uid, components, zones)
    except InputError as error:
        if len(components) == 1:
            refuse(components[0], str(error))
            return None
    mains = [one for one in components if not one.first("RECURRENCE-ID")][-1:]
    exceptions = [one for one in components if one.first("RECURRENCE-ID")]
    sound = [one for one in (*mains, *exceptions) if _usable(uid, [one], zones, refuse)]
    try:
        return build_event(uid, sound, zones) if sound else None
    except InputError as error:
        refuse(sound[0], str(error))
        return None


def revision(component: Component, stamp: str = "LAST-MODIFIED") -> tuple[int, str]:
    """Greater for a later version."""
    sequence = component.text("SEQUENCE")
    changed = component.text(stamp) or component.text("DTSTAMP")
    return int(sequence) if re.fullmatch("[0-9]{1,12}", sequence) else 0, changed


def by_key(event: Event, like: Event) -> dict[datetime | None, Component]:
    """The components of `event`, by the occurrence of `like` that each replaces."""
    start, zones = like.moment(like.parts[0].start), like.zones | event.zones
    replaced = ((one.first("RECURRENCE-ID"), one) for one in event.components)
    return {on_clock_of(start, moment_of(at), zones) if at else None: one for at, one in replaced}


def write_events(events: Sequence[Event]) -> bytes:
    zones = {name: text for one in events for name, text in one.zones.items()}
    return write_calendar("".join(one.source for one in events), zones)


def write_calendar(source: str, zones: dict[str, str], method: str = "") -> bytes:
    """`source` is VEVENTs. Each zone that they name is defined before them."""
    since: dict[str, int] = {}
    named = rf"(?m)^(?:{'|'.join(TIMES)})(?:;[^:\n]*)?;TZID=([^;:\n]+)[^:\n]*:(\d{{4}})"
    for name, year in re.findall(named, source):
        since[name] = min(int(year), since.get(name, int(year)))
    head = "BEGIN:VCALENDAR\nVERSION:2.0\nPRODID:-//aionda-tui//EN\n"
    head += f"METHOD:{method}\n" if method else ""
    defined = (zones.get(name) or definition_of(name, year) for name, year in sorted(since.items()))
    return fold_lines(f"{head}{''.join(defined)}{source}END:VCALENDAR\n")
