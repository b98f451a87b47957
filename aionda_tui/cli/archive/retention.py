"""The `archive` commands for holds, retention and purging."""

from typing import TYPE_CHECKING

import click

from aionda_tui.base import limits
from aionda_tui.base.text import counted
from aionda_tui.cli.archive.session import (
    BLOCK,
    confirm,
    open_archive,
    showing_progress,
    yes_option,
)
from aionda_tui.cli.common import json_option, output, output_json, tell
from aionda_tui.protocol.archive.orders import format_ranges

if TYPE_CHECKING:
    from aionda_tui.archive.retention import Retention

_blocks_argument = click.argument("blocks", type=BLOCK, nargs=-1, required=True)


def _retention() -> "Retention":
    from aionda_tui.archive.retention import Retention

    return Retention(open_archive())


@click.command()
@_blocks_argument
@click.option("--reason", required=True, metavar="TEXT", help="It is stored encrypted.")
def hold(*, blocks: tuple[int, ...], reason: str) -> None:
    """Put mail on legal hold, by block number. It is not purged until it is released."""
    _retention().hold(list(blocks), reason)


@click.command()
@_blocks_argument
def release(*, blocks: tuple[int, ...]) -> None:
    """End a legal hold."""
    _retention().release(list(blocks))


@click.command()
@json_option
def holds(*, as_json: bool) -> None:
    """List what is on hold: why, by whom and since when."""
    found = _retention().holds()
    if as_json:
        output_json([one._asdict() for one in found])
        return
    for one in found:
        output(f"{one.block:>7}  {one.time}  {one.actor:12}  {one.reason}")
    if not found:
        tell("Nothing is on hold.")


@click.command()
@click.argument("years", type=click.IntRange(1, limits.RETENTION_MOST_YEARS), required=False)
@json_option
def retention(*, years: int | None, as_json: bool) -> None:
    """Show or set for how many years mail is kept. It counts for all mail, old and new."""
    rules = _retention()
    if years:
        rules.set_years(years)
    years = years or rules.current().policy.years
    if as_json:
        output_json({"years": years})
    else:
        output(counted(years, "year"))


@click.command()
@click.option("--dry-run", is_flag=True, help="Only say what would go.")
@yes_option
@json_option
def purge(*, dry_run: bool, yes: bool, as_json: bool) -> None:
    """Verify the archive, and then erase the mail that has expired and is not on hold."""
    rules = _retention()
    with showing_progress() as progress:
        expired = rules.expired(progress)
    tell(expired.summary)
    if expired.blocks and not dry_run:
        confirm("Erase for good?", yes=yes)
        rules.purge(expired)
        tell(f"Purged: {format_ranges(expired.blocks)}. The hashes stay in the chain.")
    if as_json:
        purged = 0 if dry_run else len(expired.blocks)
        output_json({"expired": expired.blocks, "held": expired.held, "purged": purged})


COMMANDS = [hold, release, holds, retention, purge]
