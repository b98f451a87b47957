"""The `drive` commands for public links."""

from datetime import UTC, datetime
from pathlib import Path

import click

from aionda_tui.base import limits
from aionda_tui.cli.common import READABLE_FILE, json_option, output, output_json, tell
from aionda_tui.cli.drive.session import link_password, link_password_option, open_drive
from aionda_tui.crypto.vault import format_fingerprint
from aionda_tui.drive import recipient_keys
from aionda_tui.drive.links import Link, Links, event_words
from aionda_tui.protocol.drive.links import Mode


def _facts(link: Link) -> dict[str, object]:
    record = link.record
    return {
        "id": record.id,
        "url": link.url,
        "name": link.memo.name,
        "mode": record.mode,
        "state": record.state,
        "expires_at": datetime.fromtimestamp(record.expires_at, UTC).isoformat(),
        "downloads": record.downloads,
        "max_downloads": record.max_downloads,
    }


def _print_new(link: Link, as_json: bool) -> None:
    if as_json:
        output_json(_facts(link))
    else:
        output(link.url)
        tell(f"To end it early: aionda drive revoke {link.record.id[:8]}")


@click.command()
@click.argument("remote")
@click.option(
    "--expires",
    metavar="DAYS",
    type=click.IntRange(1, limits.LINK_MOST_DAYS),
    default=limits.LINK_DAYS,
    show_default=True,
)
@click.option(
    "--max-downloads",
    metavar="N",
    type=click.IntRange(1, limits.LINK_MOST_DOWNLOADS),
    default=limits.LINK_DOWNLOADS,
    show_default=True,
)
@link_password_option
@click.option("--recipient-key", type=READABLE_FILE, help="Encrypt to this .pub file instead.")
@click.option("--message", default="", metavar="TEXT", help="Shown with the file. It is encrypted.")
@click.option("--no-preview", is_flag=True, help="The page offers only a download.")
@json_option
def link(
    *,
    remote: str,
    expires: int,
    max_downloads: int,
    link_password_command: str | None,
    recipient_key: Path | None,
    message: str,
    no_preview: bool,
    as_json: bool,
) -> None:
    """Make a link to a file, for someone with no account."""
    if link_password_command and recipient_key:
        raise click.UsageError("A link has a password or a recipient's key, not both.")
    recipient = recipient_keys.read_public(recipient_key) if recipient_key else None
    files = open_drive()
    made = Links(files).create(
        files.tree.find(remote),
        link_password(link_password_command) if link_password_command else recipient,
        days=expires,
        max_downloads=max_downloads,
        message=message,
        allow_preview=not no_preview,
    )
    if recipient:
        tell(f"Encrypted to the key {format_fingerprint(recipient.fingerprint())}")
    _print_new(made, as_json)


@click.command()
@json_option
def links(*, as_json: bool) -> None:
    """List your links, newest first."""
    found = [_facts(one) for one in Links(open_drive()).all()]
    if as_json:
        output_json(found)
        return
    for facts in found:
        output(
            "{id:.8}  {state:8} {downloads:>4}/{max_downloads:<4} until {expires_at:.10}  {mode:16}  {name}".format(
                **facts
            )
        )


@click.command("mail-link")
@click.argument("link_id", metavar="ID")
@click.option("--to", required=True, multiple=True, metavar="ADDRESS", help="May be repeated.")
def mail_link(*, link_id: str, to: tuple[str, ...]) -> None:
    """Send a link by mail, and note that in its history. The servers on the way see the link."""
    from aionda_tui.cli.mail.sending import send_now
    from aionda_tui.mail.compose.draft import Draft
    from aionda_tui.mail.service import Mail

    files = open_drive()
    mail, owned = Mail(files.session), Links(files)

    def send(subject: str, text: str) -> None:
        send_now(mail, [mail.outbox.submit(Draft(to=", ".join(to), subject=subject, text=text))])

    owned.mail(owned.find(link_id), send)


@click.command()
@click.argument("link_id", metavar="ID")
def revoke(*, link_id: str) -> None:
    """End a link. What was downloaded stays downloaded."""
    owned = Links(open_drive())
    owned.revoke(owned.find(link_id))


@click.command()
@click.argument("link_id", metavar="ID")
@link_password_option
@json_option
def rotate(*, link_id: str, link_password_command: str | None, as_json: bool) -> None:
    """Replace a link with a new one on the same terms."""
    owned = Links(open_drive())
    old = owned.find(link_id)
    wants_password = link_password_command or old.record.mode is Mode.PASSWORD
    _print_new(
        owned.rotate(old, link_password(link_password_command) if wants_password else None), as_json
    )


@click.command()
@click.argument("link_id", metavar="ID")
@json_option
def history(*, link_id: str, as_json: bool) -> None:
    """Verify and show what has happened to a link."""
    owned = Links(open_drive())
    events = owned.history(owned.find(link_id))
    if as_json:
        output_json([one._asdict() | {"time": one.time.isoformat()} for one in events])
        return
    for one in events:
        output(
            f"{one.time.astimezone():%Y-%m-%d %H:%M:%S}  {event_words(one.event):22}{one.visitor or one.detail}"
        )


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def keygen(*, file: Path) -> None:
    """Make a key that links can be encrypted to. Needs no account."""
    public_path, key = recipient_keys.generate(file)
    tell(f"Keep {file} to yourself, and send {public_path}. Its fingerprint is")
    output(format_fingerprint(key.fingerprint()))


COMMANDS = [link, links, mail_link, revoke, rotate, history, keygen]
