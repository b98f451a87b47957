"""Giving a repeat rule another end."""

from datetime import UTC

from aionda_tui.calendar.recurrence import rule_parts
from aionda_tui.calendar.values import Moment
from aionda_tui.calendar.zones import zone_of


def rule_ending(rule: str, last: Moment, zones: dict[str, str]) -> str:
    """The rule with that UNTIL, which must be in UTC if the event has a zone."""
    if last.zone:
        aware = last.clock.replace(tzinfo=zone_of(last.zone, zones))
        last = Moment(aware.astimezone(UTC).replace(tzinfo=None), "UTC")
    return rule_with_end(rule, "UNTIL", str(last))


def rule_with_end(rule: str, name: str, value: str) -> str:
    kept = (part for part in rule_parts(rule).items() if part[0] not in ("COUNT", "UNTIL"))
    return ";".join(map("=".join, (*kept, (name, value))))
