"""`alias`."""

from contextlib import suppress

import click

from aionda_tui.base.errors import AiondaError
from aionda_tui.cli.common import json_option, offline_option, output, output_json, tell
from aionda_tui.cli.mail_session import open_mail

_max_messages = click.option(
    "--max-messages", type=click.IntRange(0), metavar="N", help="How many it takes."
)


@click.group()
def alias() -> None:
    """Disposable addresses, on a hosted profile."""


@alias.command("list")
@offline_option
@json_option
def list_aliases(*, offline: bool, as_json: bool) -> None:
    """List them."""
    senders = open_mail(offline=True).senders
    aliases = senders.aliases if offline else senders.refresh()
    if as_json:
        output_json(
            [
                {"address": one.address, "name": one.name, "messages_left": one.messages_left}
                for one in aliases
            ]
        )
        return
    for one in aliases:
        output(f"{one.address}  {one.name}".rstrip())
    if not aliases:
        tell("No disposable addresses.")


@alias.command()
@click.argument("name", default="")
@_max_messages
@click.option("--expires", type=click.IntRange(1), metavar="DAYS")
@json_option
def create(*, name: str, max_messages: int | None, expires: int | None, as_json: bool) -> None:
    """Create one, with a random name unless NAME is given."""
    senders = open_mail(offline=True).senders
    address = senders.service.create(name, max_messages, expires)
    if as_json:
        output_json({"address": address})
    else:
        output(address)
    with suppress(AiondaError):  # It exists, and the next sync lists it.
        senders.refresh()


@alias.command()
@click.argument("address")
@_max_messages
@click.option("--name", metavar="TEXT", help="The name that mail from it is sent under.")
def change(*, address: str, max_messages: int | None, name: str | None) -> None:
    """Change one's limit or name."""
    senders = open_mail(offline=True).senders
    senders.refresh()
    senders.service.update(senders.alias(address), max_messages, name)
    senders.refresh()


@alias.command()
@click.argument("address")
def delete(address: str) -> None:
    """Delete one. Mail to it is refused from then on."""
    senders = open_mail(offline=True).senders
    senders.refresh()
    senders.service.delete(senders.alias(address))
    senders.refresh()
