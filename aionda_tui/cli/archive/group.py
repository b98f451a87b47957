"""`aionda archive`: the group, and the commands that check and export."""

from pathlib import Path

import click

from aionda_tui.account.pins import KeyChangedError
from aionda_tui.archive.export_file import verify_file
from aionda_tui.archive.verdict import Report
from aionda_tui.base.errors import IntegrityError
from aionda_tui.base.text import clean_line, counted
from aionda_tui.cli.archive import people, reading, retention
from aionda_tui.cli.archive.session import confirm, open_archive, showing_progress, yes_option
from aionda_tui.cli.common import READABLE_FILE, Progress, json_option, output, output_json, tell
from aionda_tui.protocol.archive.orders import format_ranges
from aionda_tui.protocol.archive.sealing import charter_hash


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except KeyChangedError as error:
            error.add_note(f"If {error.username} confirms it, give it with --fingerprint.")
            raise


@click.group(
    cls=_Group,
    commands=[*people.COMMANDS, *reading.COMMANDS, *retention.COMMANDS],
)
def archive() -> None:
    """A company's verifiable archive."""


@archive.command()
@click.option("--file", type=READABLE_FILE, help="Check an export instead. Needs no account.")
@click.option("--against", type=READABLE_FILE, help="An earlier export, which FILE must continue.")
@click.option("--quick", is_flag=True, help="Start from the last block that this device verified.")
@json_option
def verify(*, file: Path | None, against: Path | None, quick: bool, as_json: bool) -> None:
    """Work out every hash again. Exits with 3 if a chain is broken."""
    if against and not file:
        raise click.UsageError("--against compares two exports. Give the newer one with --file.")
    if quick and file:
        raise click.UsageError("A file is always checked in full.")
    if file:
        with Progress() as bar:
            charter, report = verify_file(file, against, lambda part: bar.show("Checking", part))
    else:
        opened = open_archive()
        with showing_progress() as progress:
            charter, report = opened.charter, opened.verify(full=not quick, on_progress=progress)
    company = {"company": clean_line(charter.name), "fingerprint": charter_hash(charter)}
    _conclude(report, company, as_json)
    if file and not against and not as_json:
        tell("A file alone cannot show that it was rewritten as a whole. --against can.")


@archive.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@json_option
def export(*, file: Path, as_json: bool) -> None:
    """Write the chain as JSON, for anyone to verify. It holds hashes, and no mail."""
    opened = open_archive()
    with showing_progress() as progress:
        report = opened.export(file, progress)
    tell(f"Exported {counted(report.blocks, 'block')} to {file}.")
    _conclude(report, {}, as_json)


@archive.command()
@yes_option
def forget(*, yes: bool) -> None:
    """Drop this device's record of the chains, after the server was restored from a backup."""
    opened = open_archive()
    tell("This record is the evidence of a cut or rewritten chain. Export first, to keep that.")
    confirm("Forget it?", yes=yes)
    opened.memory.forget()


def _conclude(report: Report, about: dict[str, str], as_json: bool) -> None:
    if as_json:
        output_json(report.facts() | about)
    else:
        output(f"{report.headline}.")
        for broken in report.breaks:
            output(clean_line(broken.explanation))
            for label, value in broken.hashes:
                output(f"  {label:12}{value}")
        for label, value in (about | {"head": report.head} if report.valid else {}).items():
            output(f"  {label:12}{value}")
        if report.resumed_from is not None:
            tell(f"Checked from block {report.resumed_from}, where the last check ended.")
    if report.unreadable_drafts:
        numbers = format_ranges(report.unreadable_drafts)
        tell(f"A member's client sealed these drafts so that they do not open: {numbers}.")
    if not report.valid:
        raise click.exceptions.Exit(IntegrityError.exit_status)
