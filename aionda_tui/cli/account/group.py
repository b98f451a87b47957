"""`aionda account`."""

import os
from datetime import datetime
from pathlib import Path

import click

from aionda_tui.account.capabilities import AccountKind
from aionda_tui.account.hosted import mailbox_fingerprint, without_development_keys
from aionda_tui.account.profile import (
    editing_profile,
)
from aionda_tui.cli import unlocking
from aionda_tui.cli.common import READABLE_FILE, json_option, output, output_json, tell
from aionda_tui.protocol.account.commands import ListAuthEvents
from aionda_tui.protocol.transport.server_keys import parse_server_keys


@click.group()
def account() -> None:
    """This account: its keys, your name, and who logged in."""


@account.command()
@json_option
def show(*, as_json: bool) -> None:
    """Show the address, the server and the fingerprints."""
    session = unlocking.open_session()
    profile = session.profile
    facts = {
        "address": session.identity.address,
        "name": session.identity.name,
        "server": profile.server.url,
        "server_fingerprint": ", ".join(
            key.fingerprint for key in profile.server.keys.keys.values()
        ),
        "vault_fingerprint": mailbox_fingerprint(session),
        "device_key": profile.device_key,
        "directory": os.fspath(session.directory),
    }
    if as_json:
        output_json(facts)
    else:
        output(
            "\n".join(
                f"{name.replace('_', ' ').capitalize():20}{value}" for name, value in facts.items()
            )
        )


@account.command()
@json_option
def pins(*, as_json: bool) -> None:
    """List the keys of other users that this device has pinned, for sharing with them."""
    from aionda_tui.account.pins import Pins
    from aionda_tui.crypto.vault import format_fingerprint

    pinned = Pins(unlocking.open_session().store).fingerprints()
    rows = [{"user": user, "fingerprint": format_fingerprint(one)} for user, one in pinned.items()]
    if as_json:
        output_json(rows)
    else:
        output("\n".join(map("{user}\n  {fingerprint}".format_map, rows)) or "No key is pinned.")


@account.command("name")
@click.argument("name")
def set_name(name: str) -> None:
    """Set the name that mail from this device is sent under."""
    unlocking.open_session().set_display_name(name)


@account.command()
@json_option
def log(*, as_json: bool) -> None:
    """List the latest logins and attempts, newest first."""
    events = [
        {
            "time": datetime.fromtimestamp(one.time).astimezone().isoformat(),
            "event": one.event,
            "address": one.address,
        }
        for one in unlocking.open_session().call(ListAuthEvents()).events
    ]
    if as_json:
        output_json(events)
    else:
        output("\n".join("{time}  {event:17} {address}".format_map(event) for event in events))


@account.command()
@click.argument("address")
def sender(address: str) -> None:
    """Set the address that new mail is from."""
    from aionda_tui.mail.service import Mail

    Mail(unlocking.open_session()).senders.choose(address)


@account.command("server-key")
@click.argument("file", type=READABLE_FILE)
def install_server_key(file: Path) -> None:
    """Pin the keys in a newer public_key.json, in place of those pinned so far."""
    keys, session = parse_server_keys(file.read_bytes()), unlocking.open_session()
    server = session.profile.server
    is_hosted = session.profile.kind is AccountKind.HOSTED
    server.keys = without_development_keys(keys) if is_hosted else keys
    fingerprints = [f"{name}: {key.fingerprint}" for name, key in server.keys.keys.items()]
    with editing_profile(session.directory) as saved:
        saved.server = server
    tell("\n".join(["Pinned:", *fingerprints]))
