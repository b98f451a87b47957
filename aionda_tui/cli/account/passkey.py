"""`aionda passkey`."""

import os
import signal
import sys
from contextlib import suppress
from pathlib import Path

import click

from aionda_tui.account import security
from aionda_tui.account.security import Security
from aionda_tui.cli import unlocking
from aionda_tui.cli.account.device import facts, listed
from aionda_tui.cli.common import json_option, offline_option, output, output_json, tell
from aionda_tui.cli.prompts import TerminalPrompts
from aionda_tui.crypto.factors import Kind, Member
from aionda_tui.passkey import forwarding


@click.group()
def passkey() -> None:
    """USB keys that unlock the vault, together with the password."""


def _facts(member: Member) -> dict[str, object]:
    return facts(member) | {"pin": member.slot.verifies_user}


@passkey.command()
@click.argument("name", default="")
@click.option("--no-pin", is_flag=True, help="A touch is enough, even if the key has a PIN.")
@json_option
def add(*, name: str, no_pin: bool, as_json: bool) -> None:
    """Add the key that is plugged in. It takes three touches."""
    session, password = unlocking.open_with_password()
    added = Security(session, password).add_passkey(name, TerminalPrompts(), verify_user=not no_pin)
    if as_json:
        output_json(_facts(added))
    tell(f"Added {added.name}.")
    if session.profile.device_key != "none":
        tell("To make this device need it for every unlock: aionda device key drop")


@passkey.command("list")
@offline_option
@json_option
def list_(*, offline: bool, as_json: bool) -> None:
    """List the passkeys."""
    rows = [_facts(one) for one in listed(unlocking.open_session(), Kind.PASSKEY, offline=offline)]
    if as_json:
        output_json(rows)
    elif not rows:
        tell("There is no passkey. `aionda passkey add` adds one.")
    for row in () if as_json else rows:
        mode = "PIN and touch" if row["pin"] else "touch"
        output("{id:.8}  added {added:.10}  {mode:13}  {name}".format(mode=mode, **row))


@passkey.command()
@click.argument("which")
@click.argument("name")
def rename(which: str, name: str) -> None:
    """Give a passkey, by name or id, another name."""
    session, password = unlocking.open_with_password()
    changes = Security(session, password)
    changes.rename(security.find(session, Kind.PASSKEY, which), name)


@passkey.command()
@click.argument("which")
def remove(which: str) -> None:
    """Remove a passkey, by name or id. It need not be plugged in."""
    session, password = unlocking.open_with_password()
    changes = Security(session, password)
    changes.remove(found := security.find(session, Kind.PASSKEY, which))
    tell(f"Removed {found.name}.")


@passkey.command("test")
def test_() -> None:
    """Unlock with the key that is plugged in, to see that it works."""
    session, password = unlocking.open_with_password()
    used = security.try_passkey(session, password, session.profile.lock.factors, TerminalPrompts())
    tell(f"{security.find(session, Kind.PASSKEY, used).name} opens the vault.")


@passkey.command()
@click.option("--socket", "path", type=click.Path(path_type=Path), help="Where to listen.")
def serve(path: Path | None) -> None:
    """Lend the key in this machine to aionda on an SSH host. It needs no account here."""
    from aionda_tui.passkey.usb import UsbKeys

    path = (path or forwarding.socket_path()).absolute()
    for ending in (signal.SIGTERM, signal.SIGHUP):  # So that the socket is removed.
        signal.signal(ending, lambda *_: sys.exit(os.EX_OK))
    with suppress(KeyboardInterrupt), forwarding.listening(path) as listener:
        tell(
            f"Listening. Log in with\n\n  ssh -R REMOTE_SOCKET:{path} HOST\n\n"
            "where REMOTE_SOCKET is what `aionda doctor` names on the host. Ctrl-C ends this."
        )
        while True:
            forwarding.serve_one(listener.accept()[0], UsbKeys(), tell)
