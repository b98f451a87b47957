"""The arguments with which to list events.

Aionda's public client passes on whatever the service's own schema asks for, and so does not name
them. They are read from that schema here too. With none, a listing has no arguments.
"""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from aionda_tui.protocol.hosted.records import Json

_BEGINNING = re.compile(r"((range|date)_)?(start|from|since)(_(date|time|datetime))?")
_END = re.compile(r"((range|date)_)?(end|to|until)(_(date|time|datetime))?")
_PAST, _FUTURE = timedelta(366), timedelta(3 * 366)
_MOST = 500


def event_queries(schema: object, calendars: Sequence[Json], today: date) -> list[Json]:
    """One for all of `calendars`, or one for each if the tool requires an id that they have."""
    schema = schema if isinstance(schema, dict) else {}
    properties, required = schema.get("properties"), schema.get("required")
    common: Json = {}
    for name, described in properties.items() if isinstance(properties, dict) else ():
        facts = described if isinstance(described, dict) else {}
        if _BEGINNING.fullmatch(name) or _END.fullmatch(name):
            day = today + _FUTURE if _END.fullmatch(name) else today - _PAST
            common[name] = f"{day}T00:00:00Z" if facts.get("format") == "date-time" else str(day)
        elif name == "limit":
            common[name] = most if isinstance(most := facts.get("maximum"), int) else _MOST
    needed = required if isinstance(required, list) else []
    ids = [{name: one[name] for name in one if name in needed} for one in calendars]
    return [common | one for one in ids] if any(ids) else [common] * bool(calendars)
