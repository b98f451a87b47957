"""`mail mute`, `unmute`, `snooze`, `unsnooze` and `snoozed`."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

import click

from aionda_tui.base.errors import InputError
from aionda_tui.cli import items_session
from aionda_tui.cli.common import json_option, offline_option, output, output_json, tell
from aionda_tui.cli.mail.session import open_mail, push_changes
from aionda_tui.mail.model import Summary
from aionda_tui.mail.rules.times import EXAMPLES, parse_time
from aionda_tui.mail.service import Mail

_ids_argument = click.argument("ids", metavar="ID...", nargs=-1, required=True)


@contextmanager
def _changing(ids: tuple[str, ...], offline: bool) -> Iterator[tuple[Mail, list[Summary]]]:
    mail = open_mail(offline=offline, holding=ids[0])
    yield mail, [mail.library.find(one) for one in ids]
    push_changes(mail, offline=offline)
    items_session.push(mail.session.owner, offline=offline)


@click.command()
@_ids_argument
@offline_option
def mute(*, ids: tuple[str, ...], offline: bool) -> None:
    """Have later answers in these messages' threads skip the inbox, and go to the archive."""
    with _changing(ids, offline) as (mail, messages):
        for one in messages:
            mail.mutes.mute(one)


@click.command()
@_ids_argument
@offline_option
def unmute(*, ids: tuple[str, ...], offline: bool) -> None:
    """Let answers in these messages' threads reach the inbox again."""
    with _changing(ids, offline) as (mail, messages):
        for one in messages:
            mail.mutes.unmute(one)


def _time(_context: click.Context, _option: click.Parameter, text: str) -> datetime:
    try:
        return parse_time(text)
    except InputError as error:
        raise click.BadParameter(str(error)) from None


@click.command()
@_ids_argument
@click.option("--until", required=True, metavar="TIME", callback=_time, help=f"Such as {EXAMPLES}.")
@offline_option
def snooze(*, ids: tuple[str, ...], until: datetime, offline: bool) -> None:
    """Put messages in the archive until a time, and then back in the inbox as unread."""
    with _changing(ids, offline) as (mail, messages):
        mail.snoozes.snooze([one.id for one in messages], until)
    tell(f"Snoozed until {until:%a, %d %b %Y %H:%M}.")


@click.command()
@_ids_argument
@offline_option
def unsnooze(*, ids: tuple[str, ...], offline: bool) -> None:
    """Bring snoozed messages back to the inbox now."""
    with _changing(ids, offline) as (mail, messages):
        if not mail.snoozes.unsnooze([one.id for one in messages]):
            raise InputError("That is not snoozed.")


@click.command()
@offline_option
@json_option
def snoozed(*, offline: bool, as_json: bool) -> None:
    """List snoozed messages, the next to come back first."""
    waiting = open_mail(offline=offline).snoozes.all()
    if as_json:
        output_json(
            [{"id": s.id, "subject": s.subject, "until": until.isoformat()} for s, until in waiting]
        )
        return
    for summary, until in waiting:
        output(f"{summary.id[:8]}  {until:%Y-%m-%d %H:%M}  {summary.subject}")
    if not waiting:
        tell("Nothing is snoozed.")


COMMANDS = (mute, unmute, snooze, unsnooze, snoozed)
