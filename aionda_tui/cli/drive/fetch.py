"""`fetch`: downloading from a public link, with no account."""

import sys
from contextlib import closing
from pathlib import Path

import click

from aionda_tui.base.files import decode_saved_text
from aionda_tui.base.text import clean_line, human_size, safe_file_name
from aionda_tui.cli.common import READABLE_FILE, json_option, output_json, tell
from aionda_tui.cli.drive.session import (
    force_option,
    link_password,
    link_password_option,
    showing_progress,
)
from aionda_tui.drive import recipient_keys
from aionda_tui.drive.fetching import Address, Visit
from aionda_tui.protocol.transport.server_keys import parse_server_keys
from aionda_tui.transport.channel import Channel, offered_server_key
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.transport.guardian import Guardian


@click.command()
@click.argument("url", default="-")
@click.option(
    "-o",
    "--output",
    "path",
    type=click.Path(path_type=Path),
    default=".",
    help="A file, or a directory for it.",
)
@link_password_option
@click.option("--key", type=READABLE_FILE, help="Your key from `aionda drive keygen`.")
@click.option("--server-key", type=READABLE_FILE, help="The server's public_key.json.")
@click.option("--ca-file", type=READABLE_FILE, help="Trust this PEM certificate for TLS.")
@force_option
@json_option
def fetch(
    *,
    url: str,
    path: Path,
    link_password_command: str | None,
    key: Path | None,
    server_key: Path | None,
    ca_file: Path | None,
    force: bool,
    as_json: bool,
) -> None:
    """Download from a Drive link. Needs no account.

    Without URL the link is read from standard input, where other users of this machine cannot see it.
    """
    if url == "-":
        if sys.stdin.isatty():
            click.echo("Link: ", err=True, nl=False)
        url = decode_saved_text(sys.stdin.buffer.readline(4096))
    address = Address.parse(url)
    private = recipient_keys.read_private(key) if key else None
    endpoint = Endpoint.parse(
        address.server, decode_saved_text(ca_file.read_bytes()) if ca_file else ""
    )
    # It is the link's own key that vouches for the file, whichever server hands it over.
    keys = (
        parse_server_keys(server_key.read_bytes()) if server_key else offered_server_key(endpoint)
    )
    with closing(Channel(endpoint, Guardian(keys))) as channel:
        visit = Visit(channel, address, lambda: link_password(link_password_command), private)
        parcel = visit.parcel
        if path.is_dir():
            path /= safe_file_name(parcel.name, "download")
        with showing_progress() as progress:
            visit.save(path, progress, overwrite=force)
    if as_json:
        facts = {"name": parcel.name, "size": parcel.size, "message": parcel.message}
        output_json({"path": str(path), "sender": visit.sender} | facts)
        return
    tell(f"Saved {path} ({human_size(parcel.size)}), from {clean_line(visit.sender)}.")
    if parcel.message:
        tell(f"Their message: {parcel.message}")
