"""The `archive` commands that read: archived mail, and the audit trail."""

import hashlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click
import msgspec

from aionda_tui.base.errors import InputError, IntegrityError
from aionda_tui.base.files import save_beside
from aionda_tui.base.text import clean_line, human_size
from aionda_tui.cli.archive.session import BLOCK, open_archive, showing_progress
from aionda_tui.cli.common import Natural, json_option, output, output_json, tell
from aionda_tui.mime.addresses import join_addresses
from aionda_tui.mime.message import parse_message
from aionda_tui.protocol.archive.orders import format_ranges

if TYPE_CHECKING:
    from aionda_tui.archive.reading import Item, Reader

_limit_option = click.option(
    "--limit", type=Natural(), default=50, show_default=True, metavar="N", help="0 for all."
)
_UNVOUCHED = "The audit trail is broken before this mail, so nothing vouches for it."


def _reader() -> "Reader":
    from aionda_tui.archive.reading import Reader

    return Reader(open_archive())


def _facts(item: "Item") -> dict[str, object]:
    block, metadata = item.block, item.metadata
    facts = {"block": item.number, "timestamp": block.timestamp, "direction": block.direction}
    facts |= {"email_hash": block.email_hash, "subject": item.subject, "verified": item.verified}
    keys = ("member", "sender", "recipient", "size", "attachment_count") if metadata else ()
    return facts | {key: getattr(metadata, key) for key in keys}


def _list(query: str, limit: int, as_json: bool) -> None:
    reader = _reader()
    with showing_progress() as progress:
        items, skipped, drafts = reader.search(query, limit, progress)
    if as_json:
        output_json([_facts(one) for one in items])
    for one in () if as_json else items:
        line = "{timestamp:.10}  {direction:8}  {sender:28.28}  {subject}"
        output(f"{one.number:>7}  {clean_line(line.format(**_facts(one)))}")
    if drafts:
        tell(f"These drafts do not open, and were left out: {format_ranges(drafts)}.")
    if skipped:
        raise IntegrityError(
            f"These blocks are missing or cannot be trusted: {format_ranges(skipped)}."
            " `aionda archive verify` says why."
        )
    if not all(one.verified for one in items):
        raise IntegrityError(_UNVOUCHED)


@click.command("list")
@_limit_option
@json_option
def list_mail(*, limit: int, as_json: bool) -> None:
    """List archived mail, newest first."""
    _list("", limit, as_json)


@click.command()
@click.argument("query", nargs=-1, required=True)
@_limit_option
@json_option
def search(*, query: tuple[str, ...], limit: int, as_json: bool) -> None:
    """Search archived mail on this device. The server learns that you searched, and not for what.

    Words, "a phrase", from:, to:, subject:, member:, after:, before:, is:inbound, is:outbound,
    is:draft and has:attachment. A - in front excludes.
    """
    _list(" ".join(query), limit, as_json)


@click.command()
@click.argument("block", type=BLOCK)
@click.option("--raw", is_flag=True, help="The original bytes.")
@click.option(
    "--save-attachments",
    "directory",
    type=click.Path(file_okay=False, path_type=Path),
    help="Into this directory. Nothing is overwritten.",
)
@json_option
def show(*, block: int, raw: bool, directory: Path | None, as_json: bool) -> None:
    """Read an archived message. The audit trail records that."""
    if raw + as_json + bool(directory) > 1:
        raise click.UsageError("Give one of --raw, --save-attachments and --json.")
    item = _reader().read(
        block, "EXPORT_EMAIL" if raw else "VIEW_ATTACHMENT" if directory else "VIEW_EMAIL"
    )
    if raw and sys.stdout.isatty():
        output(item.raw.decode(errors="replace"))
    elif raw:
        sys.stdout.buffer.write(item.raw)
    elif directory:
        if not (attachments := parse_message(item.raw).attachments):
            raise InputError("That message has no attachment.")
        for one in attachments:
            tell(f"Saved {save_beside(directory, one.name, one.data)}")
    else:
        _print(item, as_json)
    if not item.verified:
        raise IntegrityError(_UNVOUCHED)


def _print(item: "Item", as_json: bool) -> None:
    message = parse_message(item.raw)
    if as_json:
        files = [
            {
                "name": one.name,
                "type": one.media_type,
                "size": len(one.data),
                "sha256": hashlib.sha256(one.data).hexdigest(),
            }
            for one in message.attachments
        ]
        whole = {"subject": message.subject, "text": message.text, "attachments": files}
        output_json(_facts(item) | whole)
        return
    head = [
        ("Block", "{block}, {direction}, {timestamp}, of {member}".format(**_facts(item))),
        ("From", str(message.sender)),
        ("To", join_addresses(message.to)),
        ("Cc", join_addresses(message.cc)),
        ("Envelope", item.metadata.recipient if item.metadata else ""),
        ("Subject", message.subject),
        *(("File", f"{one.name} ({human_size(len(one.data))})") for one in message.attachments),
    ]
    output("\n".join(f"{label}: {clean_line(value)}" for label, value in head if value))
    output(f"\n{message.text_with_links()}")


@click.command()
@click.option("--action", default="", metavar="TEXT", help="Part of its name: view, chat, hold.")
@click.option("--actor", default="", metavar="USER")
@click.option("--target", default="", metavar="HEX", help="How an email hash or an id begins.")
@click.option("--after", default="", metavar="DATE", help="In UTC, that day included.")
@click.option("--before", default="", metavar="DATE")
@_limit_option
@json_option
def audit(*, limit: int, as_json: bool, **wanted: str) -> None:
    """Verify and show the audit trail, newest first."""
    from aionda_tui.archive.reading import TrailFilter

    entries, broken = _reader().trail(TrailFilter(**wanted), limit)
    if as_json:
        output_json(msgspec.to_builtins(entries))
    for one in () if as_json else entries:
        line = (
            f"{one.timestamp}  {one.action:28}  {one.actor or '-':12}  {one.detail or one.target}"
        )
        output(f"{one.number:>7}  {clean_line(line)}")
    if broken:
        raise IntegrityError(broken.explanation)


COMMANDS = [list_mail, search, show, audit]
