"""The operator's commands. They work on the data directory, whether or not the server runs."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from time import time
from typing import TYPE_CHECKING, TypeVar

import click

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line, counted
from server_stub.accounts.invites import Invite, Invites

if TYPE_CHECKING:
    from server_stub.core.identity import Lineage

F = TypeVar("F", bound=Callable[..., object])
_DATA = "aionda.data"
_DIRECTORY = click.Path(file_okay=False, path_type=Path)
_json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON value.")


def data_option(command: F) -> F:
    """Accepted before or after the name of a command."""

    def remember(context: click.Context, _option: click.Parameter, path: Path | None) -> None:
        if path is not None:
            context.meta[_DATA] = path

    return click.option(
        "--data",
        type=_DIRECTORY,
        expose_value=False,
        callback=remember,
        help="Where all state is kept.  [required]",
    )(command)


def data_directory() -> Path:
    path: Path | None = click.get_current_context().meta.get(_DATA)
    if path is None:
        raise click.UsageError("Missing option '--data'.")
    return path


def _used_directory() -> Path:
    data = data_directory()
    if not (data / "server.db").exists():
        raise InputError(f"No server has run in {data}. Check --data, or start it once.")
    if (data / "server.db").stat().st_uid != os.geteuid():
        raise InputError(
            "Run this as the server's user, or it would leave files that it cannot use."
        )
    return data


def _moment(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat()


@contextmanager
def _invites() -> Iterator[Invites]:
    from server_stub.schema import open_database

    with closing(open_database(_used_directory() / "server.db")) as db:
        yield Invites(db, time)


def _invite_facts(one: Invite) -> dict[str, object]:
    times = {"created_at": _moment(one.created_at), "expires_at": _moment(one.expires_at)}
    return one._asdict() | times


@click.group()
def invite() -> None:
    """Codes for `--signup invite`. Each admits one account."""


@invite.command()
@data_option
@click.option("--expires", type=click.IntRange(1, 3650), default=14, metavar="DAYS")
@click.option("--note", default="", metavar="TEXT", help="Who it is for.")
@_json_option
def create(*, expires: int, note: str, as_json: bool) -> None:
    """Make a code, and print it this once."""
    with _invites() as invites:
        made, code = invites.create(expires * limits.DAY, clean_line(note))
    if as_json:
        click.echo(json.dumps(_invite_facts(made) | {"code": code}))
    else:
        click.echo(f"Invite {made.id}, valid for {counted(expires, 'day')}:", err=True)
        click.echo(code)


@invite.command("list")
@data_option
@_json_option
def list_invites(*, as_json: bool) -> None:
    """List the invites. The codes themselves are not kept."""
    with _invites() as invites:
        rows = [_invite_facts(one) for one in invites.all()]
    line = "{id:>4}  {state:8} until {expires_at:.10}  {note}"
    table = "\n".join(line.format_map(row).rstrip() for row in rows)
    click.echo(json.dumps(rows) if as_json else table or "No invites yet.")


@invite.command()
@data_option
@click.argument("number", metavar="ID", type=click.IntRange(1, 2**62))
def revoke(number: int) -> None:
    """Withdraw an invite that has not been used."""
    with _invites() as invites:
        invites.revoke(number)
    click.echo(f"Revoked invite {number}.", err=True)


@click.group()
def key() -> None:
    """The key that signs replies."""


@key.command("list")
@data_option
@_json_option
def list_keys(*, as_json: bool) -> None:
    """List the signing keys, oldest first."""
    from server_stub.core.identity import read_lineage

    _print_keys(read_lineage(_used_directory()), as_json)


@key.command()
@data_option
@click.option(
    "--after",
    type=click.IntRange(0, 365),
    default=7,
    metavar="DAYS",
    help="When the new key begins to sign.",
)
@_json_option
def rotate(*, after: int, as_json: bool) -> None:
    """Add a successor, endorsed by the present key. Clients follow by themselves."""
    from server_stub.core import identity

    _print_keys(identity.rotate(_used_directory(), timedelta(after)), as_json)
    click.echo("Make a new backup: clients will refuse the old key.", err=True)


def _print_keys(lineage: "Lineage", as_json: bool) -> None:
    current = lineage.signers.index(lineage.current)
    rows = [
        {
            "id": one.id,
            "state": "signing" if place == current else "retired" if place < current else "next",
            "signs_from": one.signs_from.isoformat(),
            "valid_until": lineage.keys[one.id].valid_until.isoformat(),
            "fingerprint": one.key.fingerprint,
        }
        for place, one in enumerate(lineage.signers)
    ]
    line = "{id}  {state:8} {signs_from:.10} to {valid_until:.10}\n{fingerprint}"
    click.echo(json.dumps(rows) if as_json else "\n\n".join(map(line.format_map, rows)))


@click.command()
@data_option
@click.argument("destination", type=_DIRECTORY)
def backup(destination: Path) -> None:
    """Copy all state into a new directory. The server may be running."""
    from server_stub.operating.backup import back_up

    manifest = back_up(_used_directory(), destination)
    for name in manifest.missing:
        click.echo(f"The server has lost {name}, so the backup lacks it too.", err=True)
    click.echo(f"Backed up {counted(len(manifest.sha256), 'file')} to {destination}.", err=True)


@click.command()
@data_option
@click.argument("source", metavar="BACKUP", type=_DIRECTORY)
def restore(source: Path) -> None:
    """Check a backup, and make a new data directory from it."""
    from server_stub.operating import backup

    manifest = backup.restore(source, data_directory())
    click.echo(f"Restored the state of {manifest.created:%Y-%m-%d %H:%M} UTC.", err=True)
