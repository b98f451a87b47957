"""`password`, `phrase` and `recover`."""

from contextlib import closing
from pathlib import Path

import click

from aionda_tui.account import recovery
from aionda_tui.account.capabilities import Capability
from aionda_tui.account.enrol import Enrolment
from aionda_tui.account.security import Security
from aionda_tui.base.secret_command import run_secret_command
from aionda_tui.cli import common, unlocking
from aionda_tui.cli.account.server_options import ServerChoice, enrolment_target, server_options
from aionda_tui.cli.chat.session import publish_bundle
from aionda_tui.cli.common import json_option, tell
from aionda_tui.cli.prompts import TerminalPrompts, phrase_file_option, read_phrase, show_new_phrase
from aionda_tui.crypto.recovery import RecoveryPhrase

_NEW = "--new-password-command"
_new_password_option = click.option(_NEW, "command", metavar="CMD", help="Prints the new password.")


def _new_password(command: str | None) -> str:
    if command:
        return run_secret_command(command, _NEW)
    return common.typed_twice("New password", f"Give {_NEW}.")


def _finish(opened: recovery.Recovery, *, as_json: bool) -> None:
    fresh = RecoveryPhrase.generate()
    show_new_phrase(fresh, opened.account.address, as_json=as_json)
    with closing(opened.finish(fresh)) as session:
        publish_bundle(session)


@click.group()
def password() -> None:
    """Change the password, or set one that is forgotten."""


@password.command()
@_new_password_option
def change(command: str | None) -> None:
    """Change the password. Other devices stay logged in, and take the new one."""
    Security(*unlocking.open_with_password()).change_password(_new_password(command))
    tell("The password is changed.")


@password.command()
@click.argument("user", required=False)
@server_options
@phrase_file_option
@_new_password_option
@json_option
def reset(
    *,
    user: str | None,
    server: ServerChoice,
    recovery_phrase_file: Path | None,
    command: str | None,
    as_json: bool,
) -> None:
    """Set a forgotten password, with the recovery phrase and a passkey or this device's key.

    It spends the phrase, and prints a new one.
    """
    directory, username, known = enrolment_target(user)
    link, old = server.link(known), read_phrase(recovery_phrase_file)
    enrolment = Enrolment(directory, link, username, _new_password(command), common.use_keyring())
    _finish(recovery.reset_password(enrolment, old, TerminalPrompts()), as_json=as_json)
    tell("The new password and the new phrase are in force.")


@click.group()
def phrase() -> None:
    """The recovery phrase."""


@phrase.command()
@json_option
def new(*, as_json: bool) -> None:
    """Replace the recovery phrase, as when it is lost or someone has seen it."""
    session, secret = unlocking.open_with_password()
    session.profile.require(Capability.SERVER_FACTORS)
    changes, fresh = Security(session, secret), RecoveryPhrase.generate()
    show_new_phrase(fresh, session.profile.address, as_json=as_json)
    changes.replace_phrase(fresh)
    tell("The new phrase is in force.")


@click.command()
@click.argument("user", required=False)
@server_options
@phrase_file_option
@json_option
def recover(
    *, user: str | None, server: ServerChoice, recovery_phrase_file: Path | None, as_json: bool
) -> None:
    """With password and phrase, remove every passkey and every device but this one.

    It spends the phrase, and prints a new one. To only add a device, use `login`.
    """
    directory, username, known = enrolment_target(user)
    link = server.link(known)
    enrolment = Enrolment(directory, link, username, common.password(), common.use_keyring())
    _finish(recovery.recover(enrolment, read_phrase(recovery_phrase_file)), as_json=as_json)
    tell("Only this device can open the account now, and the new phrase is in force.")
