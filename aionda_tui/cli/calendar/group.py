"""`aionda calendar`."""

from datetime import timedelta
from pathlib import Path

import click

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_text, counted
from aionda_tui.calendar import ics, wording
from aionda_tui.calendar.details import ANSWERS, details
from aionda_tui.calendar.editing import Fields, Scope, fields_of
from aionda_tui.calendar.event import person
from aionda_tui.calendar.occurrences import Occurrence, by_day, first_of, with_key
from aionda_tui.calendar.service import Calendar
from aionda_tui.cli import items_session as items
from aionda_tui.cli.calendar.invitations import COMMANDS
from aionda_tui.cli.common import json_option, offline_option, output, output_json, tell

_field_options = items.options(
    click.option("--start", metavar="WHEN", help="“2026-12-31 14:00”. A day alone is all day."),
    click.option("--end", metavar="WHEN", help="A time, a day, both, or a length such as 90m."),
    click.option("--zone", metavar="NAME", help="Such as Europe/Berlin, or floating."),
    click.option(
        "--repeat", metavar="TEXT", help="Such as “weekly until 2027-06-30”, or an RRULE."
    ),
    click.option("--location", metavar="TEXT"),
    click.option("--notes", metavar="TEXT"),
    offline_option,
    json_option,
)
_following_option = click.option(
    "--following", is_flag=True, help="That occurrence and all later ones."
)


@click.group(commands=COMMANDS)
def calendar() -> None:
    """Events and invitations. ID names an event, and ID@TIME, as listed, one occurrence."""


def _reading(*, offline: bool) -> Calendar:
    session = items.reading(offline=offline)
    if not offline:
        from aionda_tui.account.hosted_calendar import refresh_calendars

        refresh_calendars(session)
    events = Calendar(session)
    for remark in events.kept.remarks():
        tell(remark)
    return events


def _summary(one: Occurrence) -> dict[str, object]:
    times = (one.start.date(), one.last_day) if one.part.all_day else (one.start, one.end)
    return {
        "id": one.id,
        "event_id": one.event.id,
        "uid": one.event.uid,
        "title": one.part.title,
        "start": times[0].isoformat(),
        "end": times[1].isoformat(),
        "all_day": one.part.all_day,
        "zone": one.part.zone,
        "location": one.part.location,
        "repeat": wording.describe_repeat(one.event),
        "answer": ANSWERS.get(one.part.answer),
    } | ({"calendar": one.event.kept_in, "read_only": True} if one.event.kept_in else {})


def _report(one: Occurrence, verb: str, *, as_json: bool) -> None:
    if as_json:
        output_json(_summary(one))
    else:
        tell(f"{verb} {one.event.id[:8]}: {one.part.title}, {wording.describe_span(one)}.")


def _find(events: Calendar, named: str, *, following: bool) -> tuple[Occurrence, Scope]:
    one, scope = events.find(named)
    if following and scope is Scope.ALL:
        raise InputError("--following needs an occurrence: ID@TIME, as `calendar list` shows it.")
    return one, Scope.FOLLOWING if following else scope


@calendar.command("list")
@click.option("--from", "since", default="today", metavar="DAY", help="Today by default.")
@click.option("--to", "until", metavar="DAY", help="The last day.")
@click.option(
    "--days",
    default=30,
    type=click.IntRange(1, 36_600),
    metavar="N",
    show_default=True,
    help="Instead of --to.",
)
@offline_option
@json_option
def list_events(*, since: str, until: str | None, days: int, offline: bool, as_json: bool) -> None:
    """The agenda, on this machine's clock."""
    events = _reading(offline=offline)
    first = wording.parse_day(since, events.today)
    last = wording.parse_day(until, events.today) if until else first + timedelta(days - 1)
    if last < first:
        raise InputError("--to is before --from.")
    found, complete = events.between(first, last)
    if not complete:
        tell("There are too many repeats, and some are left out. Ask for fewer days.")
    if as_json:
        output_json([_summary(one) for one in found])
        return
    for day, some in sorted(by_day(found, first, last).items()):
        rows = (
            f"  {wording.hours_on(one, day):12} {one.id[:8] + one.id[32:]:24}  {one.part.title}"
            for one in some
        )
        output("\n".join([wording.day_label(day), *rows]))
    if not found:
        tell(f"Nothing is planned from {first} to {last}.")


@calendar.command()
@click.argument("named", metavar="ID")
@offline_option
@json_option
def show(*, named: str, offline: bool, as_json: bool) -> None:
    """Show an event, or one occurrence."""
    one, _ = _reading(offline=offline).find(named)
    if not as_json:
        items.output_facts(one.part.title, details(one))
        return
    source = one.event.component_of(one.part)
    more = {
        "notes": clean_text(source.text("DESCRIPTION")),
        "organiser": next((person(each).address for each in source.all("ORGANIZER")), None),
        "attendees": [person(each)._asdict() for each in source.all("ATTENDEE")],
    }
    output_json(_summary(one) | more)


@calendar.command()
@click.argument("title")
@_field_options
def add(*, offline: bool, as_json: bool, **typed: str | None) -> None:
    """Add an event. It lasts an hour, or its day, unless --end says otherwise."""
    if not typed["start"]:
        raise click.UsageError("Say when it starts with --start.")
    with items.changing(offline=offline) as session:
        events = Calendar(session)
        event = events.add(Fields(**{name: value or "" for name, value in typed.items()}))
    _report(first_of(event, events.here), "Added", as_json=as_json)


@calendar.command()
@click.argument("named", metavar="ID")
@click.option("--title", metavar="TEXT")
@_following_option
@_field_options
def edit(*, named: str, following: bool, offline: bool, as_json: bool, **typed: str | None) -> None:
    """Replace the fields that are given. A new start keeps the length."""
    with items.changing(offline=offline) as session:
        events = Calendar(session)
        one, scope = _find(events, named, following=following)
        given = {name: value for name, value in typed.items() if value is not None}
        event = events.edit(one, scope, fields_of(one, scope)._replace(**given))
    edited = with_key(event, one.key, events.here) if scope is Scope.ONE else None
    _report(edited or first_of(event, events.here), "Saved", as_json=as_json)


@calendar.command()
@click.argument("named", metavar="ID...", nargs=-1, required=True)
@_following_option
@offline_option
def delete(*, named: tuple[str, ...], following: bool, offline: bool) -> None:
    """Delete events, or single occurrences."""
    with items.changing(offline=offline) as session, session.store.transaction():
        events = Calendar(session)
        for name in named:
            events.delete(*_find(events, name, following=following))


@calendar.command("import")
@items.options(items.paths_argument, items.charset_option, offline_option, json_option)
def import_events(*, paths: tuple[Path, ...], charset: str, offline: bool, as_json: bool) -> None:
    """Import .ics or .vcs files, or directories of them. A repeat adds nothing."""
    with items.changing(offline=offline) as session:
        report = Calendar(session).import_files(paths, charset)
    items.finish_import(report, as_json=as_json)


@calendar.command("export")
@items.options(items.destination_argument, offline_option)
def export_events(*, destination: str, offline: bool) -> None:
    """Write all events as iCalendar, to a new file or to standard output."""
    events = _reading(offline=offline).events()
    events.sort(key=lambda one: (one.parts[0].start, one.uid))
    items.deliver(ics.write_events(events), destination, counted(len(events), "event"))
