"""`signup` and `login`."""

import os
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import click
import msgspec

from aionda_tui.account.approval import by_approval
from aionda_tui.account.enrol import Enrolment, by_passkey, by_phrase
from aionda_tui.account.home import DEFAULT_PROFILE, Home
from aionda_tui.account.joining import Joining, remark_on_passkeys
from aionda_tui.account.profile import (
    ServerLink,
    editing_profile,
    has_profile,
    load_profile,
)
from aionda_tui.account.session import Session, open_channel, unlock
from aionda_tui.base.errors import (
    AiondaError,
    AuthenticationError,
)
from aionda_tui.base.secret_command import PASSWORD_COMMAND, run_secret_command
from aionda_tui.cli import common
from aionda_tui.cli.account.server_options import ServerChoice, enrolment_target, server_options
from aionda_tui.cli.chat.session import publish_bundle
from aionda_tui.cli.common import json_option, output, output_json, tell
from aionda_tui.cli.prompts import TerminalPrompts, phrase_file_option, read_phrase
from aionda_tui.cli.unlocking import unlock_for_command
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.passkey.requests import PasskeyError
from aionda_tui.protocol.account.commands import GetVault, Ping, check_username

_INVITE = "AIONDA_INVITE"
_VAULT_PASSWORD = "--account-password-command"  # noqa: S105 - the name of an option
_TWO_PASSWORDS = (
    f"This takes two passwords. {PASSWORD_COMMAND} gives the one that the profile has so far, and"
    f" {_VAULT_PASSWORD} the account's, if that is another."
)
_name_option = click.option("--name", metavar="TEXT", help="Your name, as recipients will see it.")


def _print_phrase(phrase: RecoveryPhrase, address: str, as_json: bool) -> None:
    """Before the account is made, so that none can exist whose phrase was never shown."""
    if as_json:
        output_json({"address": address, "recovery_phrase": " ".join(phrase.reveal())})
        return
    tell("Write down these 24 words; they are not shown again.\n")
    output(phrase.reveal_in_columns())
    tell("\nWith your password, they get you back in if you lose this device. Nobody else can.")


def _remark_on_passkeys(enrolment: Enrolment, session: Session) -> None:
    if isinstance(enrolment, Joining) and (
        remark := remark_on_passkeys(enrolment.earlier, session)
    ):
        tell(remark)


def _invite(link: ServerLink) -> str:
    with closing(open_channel(link)) as channel:
        if not channel.call(Ping()).needs_invite:
            return ""
    return os.environ.get(_INVITE) or common.ask_secret(
        "Invite code", f"Set {_INVITE} to your code."
    )


@click.command()
@click.argument("user")
@server_options
@_name_option
@json_option
def signup(*, user: str, server: ServerChoice, name: str | None, as_json: bool) -> None:
    """Create an account, and print its recovery phrase this once.

    A profile that has no server yet gains it, and keeps its password and its other accounts.
    """
    home, username = Home.from_environment(), check_username(user, new=True)
    directory = home.profile_directory(common.profile_name() or DEFAULT_PROFILE)
    link = server.link()
    invite = _invite(link)
    if has_profile(directory) and load_profile(directory).can_take_a_vault:
        earlier, password = unlock_for_command(directory)
        enrolment: Enrolment = Joining(
            directory, link, username, password, common.use_keyring(), invite, earlier=earlier
        )
    else:
        password = common.new_password("Choose a password")
        enrolment = Enrolment(directory, link, username, password, common.use_keyring(), invite)
    phrase = RecoveryPhrase.generate()
    _print_phrase(phrase, enrolment.check_signup(), as_json)
    with closing(enrolment.sign_up(phrase)) as session:
        if not as_json:
            tell(f"Created {session.profile.address}. Run `aionda` to open it.")
        _remark_on_passkeys(enrolment, session)
        session.set_display_name(name or "")
        with suppress(AiondaError):  # The account exists now, and any later command can log in.
            session.call(GetVault())
        publish_bundle(session)


@click.command()
@click.argument("user")
@server_options
@_name_option
@phrase_file_option
@click.option("--passkey", is_flag=True, help="Use a passkey in place of the phrase.")
@click.option("--approve", is_flag=True, help="Or have an enrolled device approve this one.")
@click.option("--no-device-key", is_flag=True, help="With --passkey: need it for every unlock.")
@click.option("--again", is_flag=True, help="Enrol even if this device seems to be.")
@click.option(
    _VAULT_PASSWORD,
    "command",
    metavar="CMD",
    help="In a profile with no server: prints the account's password, if that is another.",
)
@json_option
def login(
    *,
    user: str,
    server: ServerChoice,
    name: str | None,
    recovery_phrase_file: Path | None,
    passkey: bool,
    approve: bool,
    no_device_key: bool,
    again: bool,
    command: str | None,
    as_json: bool,
) -> None:
    """Add this device to an account, with its password and one more factor.

    On a device that is already enrolled, the password is enough: this then records a server's new address or key.

    A profile that has no server yet keeps all that it holds, and from then on opens with the account's password.
    """
    if passkey + approve + bool(recovery_phrase_file) > 1:
        raise click.UsageError("Give one of --recovery-phrase-file, --passkey and --approve.")
    if no_device_key and not passkey:
        raise click.UsageError("--no-device-key needs --passkey.")
    directory, username, known = enrolment_target(user, may_join=True)
    link, prompts = server.link(known), TerminalPrompts()
    make: Callable[..., Enrolment] = Enrolment
    if known and known.can_take_a_vault:
        earlier, secret = _both_passwords(directory, command)
        known, make = None, partial(Joining, earlier=earlier)
    else:
        secret = run_secret_command(command, _VAULT_PASSWORD) if command else common.password()
    needs_passkey = known is not None and known.device_key == "none"
    no_device_key |= passkey and needs_passkey
    # A device whose passkey is lost must not be asked for it.
    afresh = again or no_device_key or (needs_passkey and (approve or recovery_phrase_file))
    session = _reconnect(directory, link, secret) if known and not afresh else None
    if session is None:
        second = by_phrase(lambda: read_phrase(recovery_phrase_file))
        second = by_passkey(prompts) if passkey else by_approval(prompts) if approve else second
        enrolment = make(
            directory,
            link,
            username,
            secret,
            common.use_keyring(),
            with_device_key=not no_device_key,
        )
        try:
            session = enrolment.join(second)
        except AuthenticationError as error:
            if isinstance(enrolment, Joining) and not command:
                error.add_note(_TWO_PASSWORDS)
            raise
        _remark_on_passkeys(enrolment, session)
    with closing(session):
        if name is not None:
            session.set_display_name(name)
        publish_bundle(session)
        if as_json:
            output_json({"address": session.profile.address})
        else:
            tell(f"This device can now open {session.profile.address}.")


def _both_passwords(directory: Path, command: str | None) -> tuple[Session, str]:
    """The profile as it is now, and the password of the account that it is to log in to."""
    try:
        earlier, password = unlock_for_command(directory)
    except AuthenticationError as error:
        error.add_note(_TWO_PASSWORDS)
        raise
    if command:
        return earlier, run_secret_command(command, _VAULT_PASSWORD)
    if os.environ.get(PASSWORD_COMMAND):
        return earlier, password
    return earlier, common.ask_secret("Password of the account", f"Give {_VAULT_PASSWORD}.")


def _reconnect(directory: Path, link: ServerLink, secret: str) -> Session | None:
    """None if this device cannot be unlocked or was removed, and so must be enrolled."""
    try:
        with closing(unlock(directory, secret, TerminalPrompts())) as current:
            moved = msgspec.structs.replace(current.profile, server=link)
            session = Session(directory, moved, current.vault, secret)
        session.log_in_afresh()
    except AuthenticationError:
        return None
    except PasskeyError as error:
        error.add_note("If the passkey is lost, add --again, and have the recovery phrase ready.")
        raise
    with editing_profile(directory) as saved:
        saved.server = link
    session.refresh_factors()
    return session
