"""Reading an event in the light of what its VCALENDAR says: the version, and a zone for all."""

from collections.abc import Iterator

from aionda_tui.base.errors import InputError
from aionda_tui.calendar import repairs, vcalendar
from aionda_tui.calendar.event import Event
from aionda_tui.calendar.file_zones import FileZones
from aionda_tui.calendar.old_rules import Effort
from aionda_tui.mime.content_lines import Component

_NOT_EVENTS = {"VTODO": "a task", "VJOURNAL": "a journal entry", "VFREEBUSY": "a free/busy list"}


class Origin:
    def __init__(self, root: Component, zones: FileZones, effort: Effort) -> None:
        self._zones, self._effort = zones, effort
        self._is_old = vcalendar.is_old(root)
        self._last_year = vcalendar.last_year_of_zone(root)
        self._zone = self._zone_problem = ""
        try:
            name = root.text("X-WR-TIMEZONE").strip('"')
            self._zone = zones.name_for(name) if name else vcalendar.zone_in(root, zones)
        except InputError as error:
            self._zone_problem = str(error)

    def normalise(self, item: Component) -> None:
        if item.name != "VEVENT":
            raise InputError(f"It is {_NOT_EVENTS.get(item.name, item.name[:20])}, not an event.")
        if item.flaw:
            raise InputError(item.flaw)
        if self._is_old:
            item.properties = [vcalendar.with_plain_backslashes(one) for one in item.properties]
        item.properties = [self._zones.normalised(one) for one in item.properties]

    def interpret(self, item: Component) -> None:
        if self._is_old:
            vcalendar.modernise(item, self._zone, self._zones)
        repairs.drop_negative_count(item)
        if self._zone:
            self._zones.settle(item, self._zone)
        vcalendar.translate_rules(item, self._zones, self._effort)
        repairs.repair(item, self._zones.definitions)

    def doubts_about(self, event: Event) -> Iterator[str]:
        first = event.parts[0]
        if self._zone_problem and not first.zone and not first.all_day:
            yield f"{self._zone_problem} Its times are shown as they are written."
        outlasts = self._last_year and (not event.latest or event.latest.year > self._last_year)
        if outlasts and first.zone and first.zone == self._zone:
            yield (
                f"The file gives summer time only up to {self._last_year}, so later summers"
                " may be an hour out. To correct that, give the event a zone."
            )
