"""`connect`."""

import os
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import click

from aionda_tui.account.accounts import Accounts
from aionda_tui.account.home import DEFAULT_PROFILE, Home
from aionda_tui.account.hosted import WHERE_TO_GET_KEYS, Connection, add_mailbox, hosted_link
from aionda_tui.account.profile import ServerLink, has_profile, load_profile
from aionda_tui.base.errors import AiondaError
from aionda_tui.base.files import decode_saved_text
from aionda_tui.cli import common
from aionda_tui.cli.account.profile_for_adding import existing_session, new_profile
from aionda_tui.cli.common import READABLE_FILE, json_option, output_json, tell
from aionda_tui.cli.prompts import TerminalPrompts
from aionda_tui.mail.mailboxes import name_after_first_sender
from aionda_tui.mail.service import Mail
from aionda_tui.protocol.hosted.records import DEFAULT_ENDPOINT
from aionda_tui.protocol.transport.server_keys import parse_server_keys

_Link = Callable[[ServerLink | None], ServerLink]


@click.command(epilog=WHERE_TO_GET_KEYS)
@click.option(
    "--endpoint", envvar="AIONDA_ENDPOINT", metavar="URL", help=f"[default: {DEFAULT_ENDPOINT}]"
)
@click.option(
    "--server-key", type=READABLE_FILE, help="A newer public_key.json than the one built in."
)
@click.option("--ca-file", type=READABLE_FILE, help="Trust this PEM certificate for TLS.")
@click.option("--add", is_flag=True, help="Add it to this profile, beside its other accounts.")
@json_option
def connect(
    *, endpoint: str | None, server_key: Path | None, ca_file: Path | None, add: bool, as_json: bool
) -> None:
    """Open a mailbox on Aionda's hosted service, or give its profile new keys.

    The keys come from AIONDA_API_KEY and AIONDA_VAULT_KEY, or are asked for. The password is one
    that you choose for this machine, not that of the web app.
    """

    def link(earlier: ServerLink | None) -> ServerLink:
        """What is not given is as it was `earlier`."""
        keys = parse_server_keys(server_key.read_bytes()) if server_key else None
        certificate = decode_saved_text(ca_file.read_bytes()) if ca_file else ""
        if earlier is None:
            return hosted_link(endpoint or DEFAULT_ENDPOINT, keys, certificate)
        return hosted_link(
            endpoint or earlier.url, keys or earlier.keys, certificate or earlier.ca_certificate
        )

    address = _add(link) if add else _open(link)
    if as_json:
        output_json({"address": address or None})
    tell(
        f"Connected{f', sending as {address}' if address else ''}. Run `aionda` to read your mail."
    )


def _keys() -> list[str]:
    variables = {"AIONDA_API_KEY": "API key", "AIONDA_VAULT_KEY": "Vault key"}
    if not all(map(os.environ.get, variables)):
        tell(WHERE_TO_GET_KEYS)
    return [
        os.environ.get(name) or common.ask_secret(label, f"Set {name}.")
        for name, label in variables.items()
    ]


def _open(link: _Link) -> str:
    directory = Home.from_environment().profile_directory(common.profile_name() or DEFAULT_PROFILE)
    earlier = load_profile(directory) if has_profile(directory) else None
    server = link(earlier.server if earlier and earlier.server.url else None)
    api_key, vault_key = _keys()
    password = (
        common.password() if earlier else common.new_password("Choose a password for this machine")
    )
    connection = Connection(
        directory, server, api_key, vault_key, password, common.use_keyring(), TerminalPrompts()
    )
    with closing(connection.open()) as session:
        with suppress(AiondaError):  # The first sync does this too.
            Mail(session).backend.refresh_senders()
        return session.identity.address


def _add(link: _Link) -> str:
    server, (api_key, vault_key) = link(None), _keys()
    owner = existing_session() or new_profile()
    for account in Accounts(owner).sessions():
        if account.profile.server.url == server.url:
            server = link(account.profile.server)
    return name_after_first_sender(add_mailbox(owner, server, api_key, vault_key)).identity.address
