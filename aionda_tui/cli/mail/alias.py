"""`alias`."""

import sys

import click
from msgspec import UNSET

from aionda_tui.account.capabilities import Capability
from aionda_tui.base import limits
from aionda_tui.base.text import clean_text
from aionda_tui.cli.common import Natural, json_option, offline_option, output, output_json, tell
from aionda_tui.cli.mail.session import open_mail
from aionda_tui.mail.aliases import CONTENT_WARNING, Alias, Terms
from aionda_tui.mail.compose.senders import Senders

_max_messages = click.option(
    "--max-messages",
    type=click.IntRange(0, limits.ALIAS_MOST_MESSAGES),
    metavar="N",
    help="How many more it takes.",
)
_expires = click.option(
    "--expires", type=click.IntRange(1, limits.ALIAS_MOST_DAYS), metavar="DAYS", help="From now."
)
_note = click.option("--note", metavar="TEXT", help="What it is for. Only you can read it.")
_name = click.option(
    "--name", "sender_name", metavar="TEXT", help="The name that mail from it is sent under."
)


@click.group()
def alias() -> None:
    """Disposable addresses. For ADDRESS, the part before the @ is enough."""


@alias.command("list")
@offline_option
@json_option
def list_aliases(*, offline: bool, as_json: bool) -> None:
    """List them."""
    senders = open_mail(offline=True).senders
    aliases = senders.aliases if offline else senders.refresh()
    if as_json:
        output_json([_alias_json(one) for one in aliases])
        return
    addresses = max((len(one.address) for one in aliases), default=0)
    terms = max((len(one.terms) for one in aliases), default=0)
    for one in aliases:
        about = "  ".join(filter(None, (one.note, one.name and f"as {one.name}")))
        output(f"{one.address:{addresses}}  {one.terms:{terms}}  {about}".rstrip())
    if not aliases:
        tell("No disposable addresses.")


@alias.command()
@click.argument("name", default="")
@_max_messages
@_expires
@_note
@_name
@json_option
def create(
    *,
    name: str,
    max_messages: int | None,
    expires: int | None,
    note: str | None,
    sender_name: str | None,
    as_json: bool,
) -> None:
    """Create one, with a random name unless NAME is given."""
    terms = Terms(note or "", sender_name or "", max_messages, expires)
    address = open_mail(offline=True).senders.create_alias(name, terms)
    if as_json:
        output_json({"address": address})
    else:
        output(address)


@alias.command()
@click.argument("address")
@_max_messages
@click.option("--no-limit", is_flag=True, help="Take any number of messages.")
@_expires
@click.option("--no-expiry", is_flag=True, help="Never expire.")
@_note
@_name
@click.option(
    "--log-content/--no-log-content",
    default=None,
    help="Keep whole messages in the processing log, and not only who sent them and when.",
)
@click.option("--yes", is_flag=True, help="Accept the warning of --log-content.")
def change(
    *,
    address: str,
    max_messages: int | None,
    no_limit: bool,
    expires: int | None,
    no_expiry: bool,
    note: str | None,
    sender_name: str | None,
    log_content: bool | None,
    yes: bool,
) -> None:
    """Change one's terms. What is not given stays."""
    if (no_limit and max_messages is not None) or (no_expiry and expires):
        raise click.UsageError("A limit or an expiry is either set or lifted.")
    terms = Terms(
        note=UNSET if note is None else note,
        name=UNSET if sender_name is None else sender_name,
        max_messages=UNSET if max_messages is None and not no_limit else max_messages,
        days=UNSET if expires is None and not no_expiry else expires,
        logs_content=UNSET if log_content is None else log_content,
    )
    if terms == Terms():
        raise click.UsageError("Give something to change.")
    mail = open_mail(offline=True)
    found = _current(mail.senders, address)
    if log_content and mail.can(Capability.ALIAS_CONTROL):
        tell(f"Warning: {CONTENT_WARNING}")
        if not yes and not sys.stdin.isatty():
            raise click.UsageError("To accept that, add --yes.")
        if not yes:
            click.confirm("Turn it on?", abort=True, err=True)
    mail.senders.change_alias(found, terms)


@alias.command()
@click.argument("address")
def disable(address: str) -> None:
    """Refuse mail to one, until it is enabled."""
    senders = open_mail(offline=True).senders
    senders.change_alias(_current(senders, address), Terms(disabled=True))


@alias.command()
@click.argument("address")
def enable(address: str) -> None:
    """Take mail to a disabled one again."""
    senders = open_mail(offline=True).senders
    senders.change_alias(_current(senders, address), Terms(disabled=False))
    if (state := senders.alias(address).state) in ("spent", "expired"):
        tell(f"It is still {state}. `aionda alias change` gives it more.")


@alias.command()
@click.argument("address")
def delete(address: str) -> None:
    """Delete one. Mail to it is refused from then on, and it cannot answer."""
    senders = open_mail(offline=True).senders
    senders.delete_alias(_current(senders, address))


@alias.command()
@click.argument("address", default="")
@click.option("--content", type=Natural(2**62), metavar="ID", help="Print that entry's message.")
@json_option
def log(*, address: str, content: int | None, as_json: bool) -> None:
    """Show what became of mail to one address, or to all, in the last 7 days."""
    senders = open_mail(offline=True).senders
    if content is not None:
        if as_json:
            raise click.UsageError("--content takes no --json.")
        raw = senders.service.logged_content(content)
        on_terminal = sys.stdout.isatty()
        sys.stdout.buffer.write(
            clean_text(raw.decode(errors="replace")).encode() if on_terminal else raw
        )
        return
    entries = senders.service.log(address and _current(senders, address).address)
    if as_json:
        output_json(
            [
                {
                    "id": one.id,
                    "address": one.address,
                    "time": one.time.isoformat(),
                    "sender": one.sender,
                    "outcome": one.outcome,
                    "has_content": one.has_content,
                }
                for one in entries
            ]
        )
        return
    for one in entries:
        route = f"{one.sender or '<>'} to {one.address}{'  (with content)' * one.has_content}"
        output(f"{one.id:6}  {one.time:%Y-%m-%d %H:%M}  {one.status:17}  {route}")
    if not entries:
        tell("Nothing in the last 7 days.")


def _current(senders: Senders, address: str) -> Alias:
    senders.refresh()
    return senders.alias(address)


def _alias_json(one: Alias) -> dict[str, object]:
    return {
        "address": one.address,
        "name": one.name,
        "note": one.note,
        "state": one.state,
        "messages_left": one.messages_left,
        "expires_at": one.expiry and one.expiry.isoformat(),
        "received": one.received,
        "logs_content": one.logs_content,
    }
