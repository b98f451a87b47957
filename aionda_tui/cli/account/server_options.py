"""Which server a new profile is for, and which of its keys are trusted."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.home import DEFAULT_PROFILE, Home
from aionda_tui.account.profile import Profile, ServerLink, has_profile, load_profile
from aionda_tui.account.serverless import IF_FORGOTTEN
from aionda_tui.base.errors import (
    GuardianError,
    InputError,
    StorageError,
)
from aionda_tui.base.files import decode_saved_text
from aionda_tui.cli import common
from aionda_tui.cli.common import READABLE_FILE, tell
from aionda_tui.protocol.account.commands import check_username
from aionda_tui.protocol.transport.server_keys import ServerKeys, parse_server_keys
from aionda_tui.transport.channel import offered_server_key
from aionda_tui.transport.endpoint import Endpoint


@dataclass(frozen=True)
class ServerChoice:
    url: str | None
    key_file: Path | None
    fingerprint: str | None
    ca_file: Path | None

    def link(self, known: Profile | None = None) -> ServerLink:
        """What is left out is taken from the `known` profile."""
        if not (url := self.url or (known and known.server.url)):
            raise click.UsageError("Missing option '--server'.")
        certificate = decode_saved_text(self.ca_file.read_bytes()) if self.ca_file else ""
        endpoint = Endpoint.parse(url, certificate)
        pinned = known.server if known and known.server.url == endpoint.url else None
        if pinned and not self.ca_file:
            endpoint = Endpoint(pinned.url, pinned.ca_certificate)
        if self.key_file:
            keys = parse_server_keys(self.key_file.read_bytes())
        elif pinned and not self.fingerprint:
            keys = pinned.keys
        else:
            keys = _confirmed_key(endpoint, self.fingerprint)
        return ServerLink(url=endpoint.url, keys=keys, ca_certificate=endpoint.ca_certificate)


def server_options(command: Callable[..., None]) -> Callable[..., None]:
    """The command gets them as one argument, `server`."""

    @click.option("--server", metavar="URL", help="Such as https://mail.example.org.")
    @click.option("--server-key", type=READABLE_FILE, help="The server's public_key.json.")
    @click.option("--server-fingerprint", metavar="HEX", help="Or the fingerprint of that key.")
    @click.option("--ca-file", type=READABLE_FILE, help="Trust this PEM certificate for TLS.")
    @wraps(command)
    def gathered(**given: Any) -> None:
        names = ("server", "server_key", "server_fingerprint", "ca_file")
        choice = ServerChoice(*(given.pop(name) for name in names))
        command(server=choice, **given)

    return gathered


def enrolment_target(
    user: str | None, *, may_join: bool = False
) -> tuple[Path, str, Profile | None]:
    """The directory, the user name, and the profile that is there already, if it can be read.

    With `may_join`, that can be a profile with no server.
    """
    home, name, known = Home.from_environment(), common.profile_name(), None
    directory = home.profile_directory(name or (DEFAULT_PROFILE if user else None))
    with suppress(StorageError):  # Enrolling again is the cure for a damaged profile.
        known = load_profile(directory) if has_profile(directory) else None
    if known and known.can_take_a_vault and not may_join:
        raise InputError(
            f"The profile “{directory.name}” has no server, and so no phrase. {IF_FORGOTTEN} To"
            f" begin again, delete {directory}. For a vault, name another profile with --profile."
        )
    if not user and known and not known.can(Capability.SERVER_FACTORS):
        raise InputError("A hosted profile has no phrase. Delete it, and run `aionda connect`.")
    if not (user := user or (known.username if known else "")):
        raise click.UsageError("There is no profile here, so give USER and --server.")
    username = check_username(user.partition("@")[0])
    if known and not known.can_take_a_vault and known.username != username:
        raise InputError(
            f"The profile “{directory.name}” is {known.address}. Name another with --profile."
        )
    return directory, username, known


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
