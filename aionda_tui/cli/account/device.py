"""`aionda device`."""

import re
from datetime import datetime

import click

from aionda_tui.account import approval, security
from aionda_tui.account.capabilities import Capability
from aionda_tui.account.identity.own import OLD_SERVER, REMARKS, Standing
from aionda_tui.account.security import Security
from aionda_tui.account.session import Session
from aionda_tui.base.errors import IntegrityError
from aionda_tui.cli import common, unlocking
from aionda_tui.cli.common import json_option, offline_option, output, output_json, tell
from aionda_tui.cli.prompts import TerminalPrompts
from aionda_tui.crypto.factors import Kind, Member


def _moment(time: int) -> str:
    return datetime.fromtimestamp(time).astimezone().isoformat()


def facts(member: Member) -> dict[str, object]:
    return {"id": member.slot.id, "name": member.name, "added": _moment(member.added)}


def listed(session: Session, kind: Kind, *, offline: bool) -> list[Member]:
    if not offline:
        session.refresh_factors()
    return security.members(session, kind)


@click.group()
def device() -> None:
    """The machines that can open this account."""


@device.command("list")
@offline_option
@json_option
def list_(*, offline: bool, as_json: bool) -> None:
    """List the devices. This one is marked."""
    session = unlocking.open_session()
    seen = {} if offline else security.last_seen(session)
    devices = listed(session, Kind.DEVICE, offline=offline)
    has_chain = session.profile.can(Capability.SERVER_FACTORS)
    standing = {one.slot.id: session.identities.standing(one.slot.id) for one in devices}
    rows = [
        facts(one)
        | {
            "last_seen": _moment(seen[one.slot.id]) if one.slot.id in seen else None,
            "current": one.slot.id == session.profile.device_id,
            "needs_passkey": one.key is None,
            "proves_key": standing[one.slot.id] is Standing.PROVES_KEY,
        }
        for one in devices
    ]
    if as_json:
        output_json(rows)
        return
    for row in rows:
        mark, last = "*" if row["current"] else " ", row["last_seen"] or "-"
        note = "  (needs a passkey)" if row["needs_passkey"] else ""
        if has_chain and (remark := REMARKS[standing[str(row["id"])]]):
            note += f"  ({remark})"
        output(
            f"{mark} {row['id']:.8}  added {row['added']:.10}  seen {last:10.10}  {row['name']}{note}"
        )
    if has_chain and session.identities.server_is_old:
        tell(OLD_SERVER)


@device.command()
@click.argument("which")
def remove(which: str) -> None:
    """Remove another device, by name or id. Its login and its chat sessions end at once."""
    session, password = unlocking.open_with_password()
    changes = Security(session, password)
    changes.remove(found := security.find(session, Kind.DEVICE, which))
    tell(f"Removed {found.name}. It keeps what it has. If it was stolen, change the password too.")


@device.command()
@click.argument("which")
@click.argument("name")
def rename(which: str, name: str) -> None:
    """Give a device, by name or id, another name."""
    session, password = unlocking.open_with_password()
    changes = Security(session, password)
    changes.rename(security.find(session, Kind.DEVICE, which), name)


@device.command()
def approve() -> None:
    """Let in the device on which `aionda login --approve` is waiting."""
    request = approval.Request(unlocking.open_session(), TerminalPrompts().cancelled)
    tell(f"A device at {request.address} asks to be let in. It now shows a code of eight digits.")
    try:
        typed = click.prompt("That code", err=True)
    except click.Abort:
        request.refuse()
        raise
    if re.sub(r"\D", "", typed) != request.code.replace(" ", ""):
        request.refuse()
        raise IntegrityError(f"The code here is {request.code}, so nothing was approved.")
    request.approve()
    tell("The codes match. Approved.")


@device.group()
def key() -> None:
    """This device's own key, which spares you the passkey."""


@key.command()
def drop() -> None:
    """Delete it, so that every unlock here needs a passkey."""
    Security(*unlocking.open_with_password()).drop_device_key(TerminalPrompts())
    tell("This device now needs a passkey.")


@key.command()
def restore() -> None:
    """Make a new one, so that the password is enough here again."""
    Security(*unlocking.open_with_password()).restore_device_key(use_keyring=common.use_keyring())
    tell("This device now unlocks with the password alone.")
