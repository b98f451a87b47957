"""`aionda account`."""

import os
from datetime import datetime
from pathlib import Path
from typing import Any

import click
from msgspec.structs import replace

from aionda_tui.account import setting_up
from aionda_tui.account.accounts import Accounts
from aionda_tui.account.capabilities import AccountKind, Capability
from aionda_tui.account.hosted import (
    WEB_APP_CAVEAT,
    mailbox_fingerprint,
    web_app_fingerprint_of,
    without_development_keys,
)
from aionda_tui.account.profile import (
    editing_profile,
)
from aionda_tui.account.provider.settings import load_settings
from aionda_tui.account.serverless import IF_FORGOTTEN
from aionda_tui.account.session import Session
from aionda_tui.base.errors import InputError
from aionda_tui.cli import unlocking
from aionda_tui.cli.account import providers
from aionda_tui.cli.common import (
    READABLE_FILE,
    account_name,
    account_option,
    json_option,
    output,
    output_json,
    tell,
)
from aionda_tui.protocol.account.commands import ListAuthEvents
from aionda_tui.protocol.transport.server_keys import parse_server_keys


@click.group(commands=providers.COMMANDS)
def account() -> None:
    """The profile's accounts: adding and removing them, their keys, your name, and who logged in."""


def _chosen(*, own_first: bool) -> Session:
    """The one that `--account` names. Otherwise the first, or with `own_first` the profile's own."""
    owner = unlocking.open_session()
    accounts = Accounts(owner)
    if name := account_name():
        return accounts.named(name)
    if own_first and owner.profile.can(Capability.MAIL):
        return owner
    return next(iter(accounts.sessions()), owner)


def _imap_facts(session: Session) -> dict[str, Any]:
    settings = load_settings(session)
    return {
        "server": settings.imap_url,
        "smtp_server": settings.smtp_url,
        "user": settings.user,
        "login": setting_up.way_to_log_in(settings),
        "left_out": settings.left_out,
        "newer_than_days": settings.newer_than_days or None,
    }


@account.command()
@account_option
@json_option
def show(*, as_json: bool) -> None:
    """Show the address, the server and the fingerprints."""
    session = _chosen(own_first=True)
    profile = session.profile
    is_sealed = profile.can(Capability.SEALED_MAIL)
    facts: dict[str, Any] = {
        "address": session.identity.address,
        "name": session.identity.name,
        "kind": profile.kind,
        "server": profile.server.url,
        **(_imap_facts(session) if profile.kind is AccountKind.IMAP else {}),
        "server_fingerprint": ", ".join(
            key.fingerprint for key in profile.server.keys.keys.values()
        ),
        "vault_fingerprint": mailbox_fingerprint(session) if is_sealed else "",
        "device_key": profile.device_key,
        "directory": os.fspath(session.owner.directory),
    }
    in_web_app = web_app_fingerprint_of(session)
    if as_json:
        output_json(facts | ({"web_app_fingerprint": in_web_app} if in_web_app else {}))
        return
    for name, value in facts.items():
        if value or is_sealed:
            text = ", ".join(value) if isinstance(value, list) else value
            output(f"{name.replace('_', ' ').capitalize().replace('Smtp', 'SMTP'):20}{text}")
    if in_web_app:
        output(f"{'In the web app':20}{in_web_app}\n{'':20}{WEB_APP_CAVEAT}")
    if session.owner.profile.can_take_a_vault:
        tell(f"This profile has no vault on a server. {IF_FORGOTTEN}")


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
@account_option
def set_name(name: str) -> None:
    """Set the name that mail from this device is sent under, for all accounts unless one is named."""
    owner, address = unlocking.open_session(), account_name()
    accounts = Accounts(owner)
    for session in [accounts.named(address)] if address else accounts.sessions():
        session.set_display_name(name)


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
@account_option
def sender(address: str) -> None:
    """Set the address that new mail is from."""
    from aionda_tui.cli.mail.session import choose, open_mailboxes

    mailboxes = open_mailboxes()
    owning = None if account_name() else mailboxes.sending_as(address)
    (owning or choose(mailboxes)).senders.choose(address)


@account.command("server-key")
@click.argument("file", type=READABLE_FILE)
@account_option
def install_server_key(file: Path) -> None:
    """Pin the keys in a newer public_key.json, in place of those pinned so far."""
    keys, session = parse_server_keys(file.read_bytes()), _chosen(own_first=True)
    if not session.profile.can(Capability.SEALED_MAIL):
        raise InputError(f"{session.profile.address} has no server that signs its replies.")
    server = session.profile.server
    is_hosted = session.profile.kind is AccountKind.HOSTED
    server.keys = without_development_keys(keys) if is_hosted else keys
    fingerprints = [f"{name}: {key.fingerprint}" for name, key in server.keys.keys.items()]
    if session is session.owner:
        with editing_profile(session.directory) as saved:
            saved.server = server
    else:
        Accounts(session).change(session, lambda entry: replace(entry, server=server))
    tell("\n".join(["Pinned:", *fingerprints]))
