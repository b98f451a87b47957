"""What the commands on vault items share."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from aionda_tui.base.errors import AiondaError
from aionda_tui.cli.common import F, output, output_json, tell
from aionda_tui.cli.unlocking import open_session

if TYPE_CHECKING:
    from aionda_tui.account.session import Session
    from aionda_tui.contacts.transfer import ImportReport

paths_argument = click.argument(
    "paths",
    metavar="PATH...",
    nargs=-1,
    required=True,
    type=click.Path(exists=True, path_type=Path),
)
destination_argument = click.argument(
    "destination", metavar="[FILE]", default="-", type=click.Path(dir_okay=False, allow_dash=True)
)


def _known_charset(_context: click.Context, _option: click.Parameter, name: str) -> str:
    try:
        b"a".decode(name or "ascii", errors="replace")
    except (LookupError, ValueError):
        raise click.BadParameter("It is no character set like shift_jis or cp1251.") from None
    return name


charset_option = click.option(
    "--charset",
    default="",
    metavar="NAME",
    callback=_known_charset,
    help="For text that is not UTF-8 and names no character set. Otherwise it is guessed.",
)


def options(*some: Callable[[F], F]) -> Callable[[F], F]:
    def apply(command: F) -> F:
        for option in reversed(some):
            command = option(command)
        return command

    return apply


def _sync(session: "Session", note: str) -> None:
    from aionda_tui.account.items import sync_items

    try:
        for problem in sync_items(session):
            tell(problem)
    except AiondaError as error:
        error.add_note(note)
        raise


def reading(*, offline: bool) -> "Session":
    session = open_session()
    if not offline:
        _sync(session, "With --offline, what is on this device can still be used.")
    return session


@contextmanager
def changing(*, offline: bool) -> Iterator["Session"]:
    session = reading(offline=offline)
    yield session
    push(session, offline=offline)


def push(session: "Session", *, offline: bool = False) -> None:
    if not offline:
        _sync(session, "The change is saved on this device, and the next sync sends it.")


def finish_import(report: "ImportReport", *, as_json: bool) -> None:
    for problem in (*report.warnings, *report.problems):
        tell(problem)
    if as_json:
        counts = {"imported": report.added, "updated": report.updated, "skipped": report.unchanged}
        remarks = {"problems": report.problems, "warnings": report.warnings}
        output_json(counts | {"failed": len(report.problems)} | remarks)
    else:
        tell(str(report))
    if report.problems:
        raise SystemExit(1)


def deliver(data: bytes, destination: str, what: str) -> None:
    from aionda_tui.contacts.transfer import write_new

    if destination != "-":
        write_new(Path(destination), data)
        tell(f"Exported {what}. The file is not encrypted.")
    elif sys.stdout.isatty():
        output(data.decode())
    else:
        click.echo(data, nl=False)


def output_facts(title: str, facts: list[tuple[str, str]]) -> None:
    output(title)
    for label, value in facts:
        output(f"  {label:12}" + value.replace("\n", "\n" + " " * 14))
