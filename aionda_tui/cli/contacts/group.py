"""`aionda contact`."""

from pathlib import Path
from typing import Any

import click

from aionda_tui.base.text import counted
from aionda_tui.cli import items_session as items
from aionda_tui.cli.common import json_option, offline_option, output, output_json, tell
from aionda_tui.contacts import vcard
from aionda_tui.contacts.book import AddressBook, Contact, export

_field_options = items.options(
    click.option("--email", "emails", multiple=True, metavar="ADDRESS", help="May be repeated."),
    click.option("--phone", "phones", multiple=True, metavar="NUMBER", help="May be repeated."),
    click.option("--organisation", "--org", metavar="TEXT"),
    click.option("--address", metavar="TEXT", help="The postal one."),
    click.option("--birthday", metavar="DATE", help="1990-12-31, or 12-31."),
    click.option("--note", metavar="TEXT"),
    offline_option,
    json_option,
)


@click.group()
def contact() -> None:
    """Contacts. CONTACT is a whole name, a mail address, or the beginning of an id."""


def _given(typed: dict[str, Any]) -> dict[str, str]:
    return {
        name: ", ".join(value) if isinstance(value, tuple) else value
        for name, value in typed.items()
        if value not in (None, ())
    }


def _summary(one: Contact) -> dict[str, object]:
    reach = {"emails": one.emails, "phones": one.phones}
    return {"id": one.id, "name": one.name, **reach, "organisation": one.organisation}


def _report(one: Contact, text: str, *, as_json: bool) -> None:
    if as_json:
        output_json(_summary(one))
    else:
        tell(text)


@contact.command("list")
@click.argument("query", nargs=-1)
@offline_option
@json_option
def list_contacts(*, query: tuple[str, ...], offline: bool, as_json: bool) -> None:
    """List all contacts, or those that hold each word of QUERY."""
    found = AddressBook(items.reading(offline=offline)).search(" ".join(query))
    if as_json:
        output_json([_summary(one) for one in found])
    elif found:
        rows = (
            f"{one.id[:8]}  {one.name:28}  {', '.join(one.emails + one.phones)}" for one in found
        )
        output("\n".join(map(str.rstrip, rows)))
    else:
        tell("No contacts.")


@contact.command()
@click.argument("named", metavar="CONTACT")
@offline_option
@json_option
def show(*, named: str, offline: bool, as_json: bool) -> None:
    """Show one contact."""
    one = AddressBook(items.reading(offline=offline)).find(named)
    details = vcard.details(one.card)
    if as_json:
        output_json(_summary(one) | {"details": [each._asdict() for each in details]})
    else:
        facts = [(label, f"{value} ({kind})" if kind else value) for label, value, kind in details]
        items.output_facts(one.name, facts)


@contact.command()
@click.argument("name", default="")
@_field_options
def add(*, offline: bool, as_json: bool, **typed: Any) -> None:
    """Add a contact."""
    with items.changing(offline=offline) as session:
        saved = AddressBook(session).save(vcard.Fields(**_given(typed)))
    _report(saved, f"Added {saved.name}.", as_json=as_json)


@contact.command("add-sender")
@click.argument("message_id", metavar="ID")
@offline_option
@json_option
def add_sender(*, message_id: str, offline: bool, as_json: bool) -> None:
    """Add the sender of a message."""
    from aionda_tui.cli.mail.session import choose
    from aionda_tui.mail.mailboxes import Mailboxes

    with items.changing(offline=offline) as session:
        library = choose(Mailboxes(session), message_id).library
        sender = library.message(library.find(message_id).id).sender
        saved, is_new = AddressBook(session).add_sender(sender)
    _report(
        saved, f"{saved.name} {'was added' if is_new else 'is there already'}.", as_json=as_json
    )


@contact.command()
@click.argument("named", metavar="CONTACT")
@click.option("--name", metavar="TEXT")
@_field_options
def edit(*, named: str, offline: bool, as_json: bool, **typed: Any) -> None:
    """Replace the fields that are given. An empty one is removed."""
    with items.changing(offline=offline) as session:
        book = AddressBook(session)
        old = book.find(named)
        saved = book.save(vcard.fields_of(old.card)._replace(**_given(typed)), old)
    _report(saved, f"Saved {saved.name}.", as_json=as_json)


@contact.command()
@click.argument("named", metavar="CONTACT...", nargs=-1, required=True)
@offline_option
def delete(*, named: tuple[str, ...], offline: bool) -> None:
    """Delete contacts."""
    with items.changing(offline=offline) as session:
        book = AddressBook(session)
        ids = {book.find(one).id for one in named}
        book.items.delete(*ids)
    tell(f"Deleted {counted(len(ids), 'contact')}.")


@contact.command("import")
@click.option(
    "--date-order",
    type=click.Choice(["dmy", "mdy"]),
    help="Whether 01/02/1990 in a CSV file has the day first (dmy) or the month (mdy).",
)
@items.options(items.paths_argument, items.charset_option, offline_option, json_option)
def import_cards(
    *, paths: tuple[Path, ...], date_order: str | None, charset: str, offline: bool, as_json: bool
) -> None:
    """Import vCard or CSV files, or directories of them. A repeat adds nothing.

    CSV is read as Google, Outlook and Thunderbird export it.
    """
    with items.changing(offline=offline) as session:
        report = AddressBook(session).import_files(paths, charset, date_order or "")
    items.finish_import(report, as_json=as_json)


@contact.command("export")
@items.options(items.destination_argument, offline_option)
def export_cards(*, destination: str, offline: bool) -> None:
    """Write all contacts as vCards, to a new file or to standard output."""
    contacts = AddressBook(items.reading(offline=offline)).all()
    items.deliver(export(contacts), destination, counted(len(contacts), "contact"))
