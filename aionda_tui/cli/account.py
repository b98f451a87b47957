"""`signup`, `login` and `account`."""

import os
import re
from collections.abc import Callable
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path

import click
import msgspec

from aionda_tui.account.device_key import prefers_keyring
from aionda_tui.account.enrol import Enrolment, UnconfirmedSignupError
from aionda_tui.account.home import DEFAULT_PROFILE, Home
from aionda_tui.account.hosted import mailbox_fingerprint, without_development_keys
from aionda_tui.account.profile import Profile, ServerLink, has_profile, load_profile, save_profile
from aionda_tui.account.session import Session, unlock
from aionda_tui.base.errors import (
    AiondaError,
    AuthenticationError,
    GuardianError,
    InputError,
    StorageError,
)
from aionda_tui.base.files import decode_saved_text
from aionda_tui.cli import common
from aionda_tui.cli.chat_session import publish_bundle
from aionda_tui.cli.common import READABLE_FILE, F, json_option, output, output_json, tell
from aionda_tui.crypto.recovery import RecoveryPhrase
from aionda_tui.protocol.account import GetVault, ListAuthEvents, check_username
from aionda_tui.protocol.server_keys import ServerKeys, parse_server_keys
from aionda_tui.transport.channel import offered_server_key
from aionda_tui.transport.endpoint import Endpoint


def _server_options(command: F) -> F:
    options: list[Callable[[F], F]] = [
        click.option(
            "--server", required=True, metavar="URL", help="Such as https://mail.example.org."
        ),
        click.option("--server-key", type=READABLE_FILE, help="The server's public_key.json."),
        click.option("--server-fingerprint", metavar="HEX", help="Or the fingerprint of that key."),
        click.option("--ca-file", type=READABLE_FILE, help="Trust this PEM certificate for TLS."),
        click.option("--name", metavar="TEXT", help="Your name, as recipients will see it."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def _link(
    server: str,
    key_file: Path | None,
    fingerprint: str | None,
    ca_file: Path | None,
    known: Profile | None = None,
) -> ServerLink:
    endpoint = Endpoint.parse(server, decode_saved_text(ca_file.read_bytes()) if ca_file else "")
    pinned = known.server if known and known.server.url == endpoint.url else None
    if pinned and not ca_file:
        endpoint = Endpoint(pinned.url, pinned.ca_certificate)
    if key_file:
        keys = parse_server_keys(key_file.read_bytes())
    else:
        keys = pinned.keys if pinned and not fingerprint else _confirmed_key(endpoint, fingerprint)
    return ServerLink(url=endpoint.url, keys=keys, ca_certificate=endpoint.ca_certificate)


def _confirmed_key(endpoint: Endpoint, expected: str | None) -> ServerKeys:
    keys = offered_server_key(endpoint)
    [key] = keys.keys.values()
    if expected is not None:
        if re.sub(r"[\s:]", "", expected).upper() != key.fingerprint.replace(" ", ""):
            raise GuardianError(f"The server's key has another fingerprint: {key.fingerprint}")
        return keys
    tell(f"The server at {endpoint.url} signs with the key\n  {key.fingerprint}")
    with suppress(click.Abort):
        if click.confirm("Is that the fingerprint its operator gave you?", err=True):
            return keys
    raise GuardianError(
        "The server's key was not confirmed. Give --server-key or --server-fingerprint."
    )


def _print_phrase(phrase: RecoveryPhrase, address: str | None, as_json: bool) -> None:
    if as_json:
        output_json({"address": address, "recovery_phrase": " ".join(phrase.reveal())})
        return
    tell(
        f"{f'Created {address}. ' if address else ''}Write down these 24 words; they are not shown again.\n"
    )
    output(phrase.reveal_in_columns())
    tell("\nA new device needs them and your password. Nobody can reset either for you.")


@click.command()
@click.argument("user")
@_server_options
@json_option
def signup(
    *,
    user: str,
    server: str,
    server_key: Path | None,
    server_fingerprint: str | None,
    ca_file: Path | None,
    name: str | None,
    as_json: bool,
) -> None:
    """Create an account, and print its recovery phrase this once."""
    home, username = Home.from_environment(), check_username(user, new=True)
    directory = home.profile_directory(common.profile_name() or DEFAULT_PROFILE)
    link = _link(server, server_key, server_fingerprint, ca_file)
    enrolment = Enrolment(
        directory,
        link,
        username,
        common.new_password("Choose a password"),
        prefers_keyring(self_contained=home.self_contained),
    )
    phrase = RecoveryPhrase.generate()
    try:
        session = enrolment.sign_up(phrase)
    except UnconfirmedSignupError:
        _print_phrase(phrase, None, as_json)
        raise
    with closing(session):
        _print_phrase(phrase, session.profile.address, as_json)
        session.set_display_name(name or "")
        with suppress(AiondaError):  # The account exists now, and any later command can log in.
            session.call(GetVault())
        publish_bundle(session)


@click.command()
@click.argument("user")
@_server_options
@click.option("--recovery-phrase-file", type=READABLE_FILE, help="Read the 24 words from here.")
@json_option
def login(
    *,
    user: str,
    server: str,
    server_key: Path | None,
    server_fingerprint: str | None,
    ca_file: Path | None,
    name: str | None,
    recovery_phrase_file: Path | None,
    as_json: bool,
) -> None:
    """Add this device to an account, with its password and recovery phrase.

    On a device that is already enrolled, the password is enough: this then records a server's new address or key.
    """
    home, username = Home.from_environment(), check_username(user.partition("@")[0])
    directory, known = _login_target(home, username)
    link = _link(server, server_key, server_fingerprint, ca_file, known)
    secret = common.password()

    def ask_phrase() -> RecoveryPhrase:
        if recovery_phrase_file:
            return RecoveryPhrase.parse(decode_saved_text(recovery_phrase_file.read_bytes()))
        return RecoveryPhrase.parse(
            common.ask_secret("Recovery phrase (24 words)", "Give --recovery-phrase-file.")
        )

    session = _reconnect(directory, link, secret) if known else None
    if session is None:
        keyring = prefers_keyring(self_contained=home.self_contained)
        session = Enrolment(directory, link, username, secret, keyring).log_in(ask_phrase)
    with closing(session):
        if name is not None:
            session.set_display_name(name)
        publish_bundle(session)
        if as_json:
            output_json({"address": session.profile.address})
        else:
            tell(f"This device can now open {session.profile.address}.")


def _login_target(home: Home, username: str) -> tuple[Path, Profile | None]:
    directory = home.profile_directory(common.profile_name() or DEFAULT_PROFILE)
    known = None
    with suppress(StorageError):  # Enrolling again is the cure for a damaged profile.
        known = load_profile(directory) if has_profile(directory) else None
    if known and known.username != username:
        raise InputError(
            f"The profile “{directory.name}” is {known.address}. Name another with --profile."
        )
    return directory, known


def _reconnect(directory: Path, link: ServerLink, secret: str) -> Session | None:
    """None if this device cannot be unlocked, and so needs the phrase."""
    try:
        with closing(unlock(directory, secret)) as current:
            session = Session(
                directory,
                msgspec.structs.replace(current.profile, server=link),
                current.vault,
                secret,
            )
    except AuthenticationError:
        return None
    session.log_in_afresh()
    save_profile(directory, session.profile)
    return session


@click.group()
def account() -> None:
    """This account: its keys, your name, and who logged in."""


@account.command()
@json_option
def show(*, as_json: bool) -> None:
    """Show the address, the server and the fingerprints."""
    session = common.open_session()
    profile = session.profile
    facts = {
        "address": session.identity.address,
        "name": session.identity.name,
        "server": profile.server.url,
        "server_fingerprint": ", ".join(
            key.fingerprint for key in profile.server.keys.keys.values()
        ),
        "vault_fingerprint": mailbox_fingerprint(session),
        "device_key": "keyring" if profile.lock.device_key_in_keyring else "file",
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


@account.command("name")
@click.argument("name")
def set_name(name: str) -> None:
    """Set the name that mail from this device is sent under."""
    common.open_session().set_display_name(name)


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
        for one in common.open_session().call(ListAuthEvents()).events
    ]
    if as_json:
        output_json(events)
    else:
        output("\n".join("{time}  {event:14} {address}".format_map(event) for event in events))


@account.command()
@click.argument("address")
def sender(address: str) -> None:
    """Set the address that new mail is from."""
    from aionda_tui.mail.service import Mail

    Mail(common.open_session()).senders.choose(address)


@account.command("server-key")
@click.argument("file", type=READABLE_FILE)
def install_server_key(file: Path) -> None:
    """Pin the keys in a newer public_key.json, in place of those pinned so far."""
    keys, session = parse_server_keys(file.read_bytes()), common.open_session()
    server = session.profile.server
    server.keys = without_development_keys(keys) if session.profile.hosted else keys
    fingerprints = [f"{name}: {key.fingerprint}" for name, key in server.keys.keys.items()]
    save_profile(session.directory, session.profile)
    tell("\n".join(["Pinned:", *fingerprints]))
