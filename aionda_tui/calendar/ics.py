"""Whole .ics files: their events, with zones under names that mean the same everywhere."""

import re
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime

from aionda_tui.base.errors import InputError
from aionda_tui.calendar.event import Event, build_event, on_clock_of
from aionda_tui.calendar.values import moment_of
from aionda_tui.calendar.zones import definition_of, standard_name
from aionda_tui.mime.content_lines import Component, Property, fold_lines

Refuse = Callable[[Component, str], None]
STAMPS = ("DTSTAMP",)
"""Many programs write the time of the export here."""
_TIMES = {"DTSTART", "DTEND", "RECURRENCE-ID", "EXDATE", "RDATE"}
_NOT_EVENTS = {"VTODO": "a task", "VJOURNAL": "a journal entry", "VFREEBUSY": "a free/busy list"}


def read_events(roots: Iterable[Component], refuse: Refuse) -> Iterator[Event]:
    """`refuse` hears of each component that is not taken, and why."""
    items = [
        one for root in roots for one in (root.children if root.name == "VCALENDAR" else [root])
    ]
    zones = _Zones([one for one in items if one.name == "VTIMEZONE"])
    series: dict[str, list[Component]] = {}
    mains: dict[str, Component] = {}
    for item in items:
        if item.name == "VTIMEZONE":
            continue
        try:
            if item.name != "VEVENT":
                raise InputError(
                    f"It is {_NOT_EVENTS.get(item.name, item.name[:20])}, not an event."
                )
            if item.flaw:
                raise InputError(item.flaw)
            item.properties = [zones.normalised(one) for one in item.properties]
        except InputError as error:
            refuse(item, str(error))
        else:
            series.setdefault(_uid(item, mains), []).append(item)
    for uid, components in series.items():
        components.sort(key=revision)
        if event := _usable(uid, components, zones.definitions, refuse):
            yield event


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


class _Zones:
    def __init__(self, defined: Sequence[Component]) -> None:
        self._defined = {one.text("TZID"): one for one in defined if not one.flaw}
        self._names: dict[str, str] = {}
        self.definitions: dict[str, str] = {}

    def normalised(self, one: Property) -> Property:
        if "\n" in one.value or "\r" in one.value:  # From quoted-printable.
            one = one._replace(value=re.sub(r"\r\n?|\n", r"\\n", one.value))
        if one.name not in _TIMES or not (name := one.parameter("TZID").strip()):
            return one
        if "T" not in one.value.upper() or one.value.upper().endswith("Z"):
            return one.with_parameters(TZID="")
        if name not in self._names:
            self._names[name] = self._resolve(name)
        if self._names[name] == "UTC":
            value = re.sub(r"(?i)T\d{6}", r"\g<0>Z", one.value)
            return one._replace(value=value).with_parameters(TZID="")
        return one.with_parameters(TZID=self._names[name])

    def _resolve(self, name: str) -> str:
        # "GMT" or "CET" means what the file says it does, if the file says.
        vague = name in self._defined and not re.search("[/ ]", name) and name != "UTC"
        if not vague and (known := standard_name(name)):
            return known
        if name not in self._defined:
            raise InputError(
                f"Its time zone “{name[:60]}” is neither known nor defined in the file."
            )
        # Outlook gives different zones one name, so the name gets a digest of the definition.
        zone = Component("VTIMEZONE", children=self._defined[name].children)
        plain = " ".join(re.findall(r"[\w+/-]+", name))[:60]
        unique = f"{re.sub(r' [0-9a-f]{8}$', '', plain)} {zone.digest()[:8]}".strip()
        zone.put_text("TZID", unique)
        self.definitions[unique] = str(zone)
        return unique


def write_events(events: Sequence[Event]) -> bytes:
    zones = {name: text for one in events for name, text in one.zones.items()}
    return write_calendar("".join(one.source for one in events), zones)


def write_calendar(source: str, zones: dict[str, str], method: str = "") -> bytes:
    """`source` is VEVENTs. Each zone that they name is defined before them."""
    since: dict[str, int] = {}
    named = rf"(?m)^(?:{'|'.join(_TIMES)})(?:;[^:\n]*)?;TZID=([^;:\n]+)[^:\n]*:(\d{{4}})"
    for name, year in re.findall(named, source):
        since[name] = min(int(year), since.get(name, int(year)))
    head = "BEGIN:VCALENDAR\nVERSION:2.0\nPRODID:-//aionda-tui//EN\n"
    head += f"METHOD:{method}\n" if method else ""
    defined = (zones.get(name) or definition_of(name, year) for name, year in sorted(since.items()))
    return fold_lines(f"{head}{''.join(defined)}{source}END:VCALENDAR\n")
