"""`connect`."""

import os
from contextlib import closing, suppress
from pathlib import Path

import click

from aionda_tui.account.home import DEFAULT_PROFILE, Home
from aionda_tui.account.hosted import WHERE_TO_GET_KEYS, Connection, hosted_link
from aionda_tui.account.profile import has_profile, load_profile
from aionda_tui.base.errors import AiondaError
from aionda_tui.base.files import decode_saved_text
from aionda_tui.cli import common
from aionda_tui.cli.common import READABLE_FILE, json_option, output_json, tell
from aionda_tui.cli.prompts import TerminalPrompts
from aionda_tui.mail.service import Mail
from aionda_tui.protocol.hosted.records import DEFAULT_ENDPOINT
from aionda_tui.protocol.transport.server_keys import parse_server_keys


@click.command(epilog=WHERE_TO_GET_KEYS)
@click.option(
    "--endpoint", envvar="AIONDA_ENDPOINT", metavar="URL", help=f"[default: {DEFAULT_ENDPOINT}]"
)
@click.option(
    "--server-key", type=READABLE_FILE, help="A newer public_key.json than the one built in."
)
@click.option("--ca-file", type=READABLE_FILE, help="Trust this PEM certificate for TLS.")
@json_option
def connect(
    *, endpoint: str | None, server_key: Path | None, ca_file: Path | None, as_json: bool
) -> None:
    """Open a mailbox on Aionda's hosted service, or give its profile new keys.

    The keys come from AIONDA_API_KEY and AIONDA_VAULT_KEY, or are asked for. The password is one
    that you choose for this machine, not that of the web app.
    """
    home = Home.from_environment()
    directory = home.profile_directory(common.profile_name() or DEFAULT_PROFILE)
    earlier = load_profile(directory).server if has_profile(directory) else None
    link = hosted_link(
        endpoint or (earlier.url if earlier else DEFAULT_ENDPOINT),
        parse_server_keys(server_key.read_bytes())
        if server_key
        else earlier.keys
        if earlier
        else None,
        decode_saved_text(ca_file.read_bytes())
        if ca_file
        else earlier.ca_certificate
        if earlier
        else "",
    )
    variables = {"AIONDA_API_KEY": "API key", "AIONDA_VAULT_KEY": "Vault key"}
    if not all(map(os.environ.get, variables)):
        tell(WHERE_TO_GET_KEYS)
    api_key, vault_key = (
        os.environ.get(name) or common.ask_secret(label, f"Set {name}.")
        for name, label in variables.items()
    )
    password = (
        common.password() if earlier else common.new_password("Choose a password for this machine")
    )
    connection = Connection(
        directory,
        link,
        api_key,
        vault_key,
        password,
        common.use_keyring(),
        TerminalPrompts(),
    )
    with closing(connection.open()) as session:
        with suppress(AiondaError):  # The first sync does this too.
            Mail(session).backend.refresh_senders()
        address = session.identity.address
    if as_json:
        output_json({"address": address or None})
    tell(
        f"Connected{f', sending as {address}' if address else ''}. Run `aionda` to read your mail."
    )
