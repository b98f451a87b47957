"""`folder`."""

import click

from aionda_tui.account.capabilities import Capability
from aionda_tui.cli import items_session
from aionda_tui.cli.common import json_option, offline_option, output, output_json, tell
from aionda_tui.cli.mail import folder_sharing
from aionda_tui.cli.mail.session import open_mail, push_changes
from aionda_tui.mail.model import Folder, SavedSearch
from aionda_tui.mail.service import Mail
from aionda_tui.mail.store.saved_searches import SavedSearches


@click.group(commands=folder_sharing.COMMANDS)
def folder() -> None:
    """Folders, shared folders and saved searches."""


@folder.command("list")
@offline_option
@json_option
def list_folders(*, offline: bool, as_json: bool) -> None:
    """List folders with their counts. Without --json, saved searches follow."""
    mail = open_mail(offline=offline)
    folders = mail.library.folders()
    if as_json:
        output_json([_folder_json(one) for one in folders])
    else:
        lines = [
            f"{one.messages:8,} {f'({one.unread:,} unread)' if one.unread else '':>16}  {one.name}"
            + (f"  ({one.sharing})" if one.sharing else "")
            for one in folders
        ]
        saved = SavedSearches(mail.session).all()
        output(
            "\n".join([*lines, *(f"{'search':>25}  {one.name}  ({one.query})" for one in saved)])
        )
    for one in folders:
        if one.problem:
            tell(f"{one.name}: {one.problem}")


@folder.command()
@click.argument("name")
@offline_option
def create(*, name: str, offline: bool) -> None:
    """Create a folder. The server sees only its encrypted name."""
    mail = open_mail(offline=offline)
    mail.organiser.create_folder(name)
    push_changes(mail, offline=offline)


@folder.command()
@click.argument("name")
@click.argument("new_name")
@offline_option
def rename(*, name: str, new_name: str, offline: bool) -> None:
    """Rename a folder or a saved search."""
    mail = open_mail(offline=offline)
    if saved := _saved_search(mail, name):
        SavedSearches(mail.session).rename(saved, new_name)
        items_session.push(mail.session, offline=offline)
        return
    mail.require(Capability.EDIT_FOLDERS)
    mail.organiser.rename_folder(mail.library.folder(name), new_name)
    push_changes(mail, offline=offline)


@folder.command()
@click.argument("name")
@offline_option
def delete(*, name: str, offline: bool) -> None:
    """Delete a saved search, or a folder. A folder's mail moves to the archive."""
    mail = open_mail(offline=offline)
    if saved := _saved_search(mail, name):
        SavedSearches(mail.session).delete(saved)
        items_session.push(mail.session, offline=offline)
        return
    mail.require(Capability.EDIT_FOLDERS)
    mail.organiser.delete_folder(mail.library.folder(name))
    push_changes(mail, offline=offline)


@folder.command(
    "save-search",
    context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]},
)
@click.argument("name")
@click.argument("query", nargs=-1, required=True)
@offline_option
def save_search(*, name: str, query: tuple[str, ...], offline: bool) -> None:
    """Save a search under a name, or change it. `mail list --folder NAME` runs it."""
    mail = open_mail(offline=offline)
    SavedSearches(mail.session).save(name, " ".join(query))
    items_session.push(mail.session, offline=offline)


@folder.command()
@offline_option
@json_option
def searches(*, offline: bool, as_json: bool) -> None:
    """List saved searches."""
    saved = SavedSearches(open_mail(offline=offline).session).all()
    if as_json:
        output_json([{"name": one.name, "query": one.query} for one in saved])
    elif saved:
        output("\n".join(f"{one.name}: {one.query}" for one in saved))
    else:
        tell("No saved searches.")


def _saved_search(mail: Mail, name: str) -> SavedSearch | None:
    return SavedSearches(mail.session).in_place_of_folder(name)


def _folder_json(one: Folder) -> dict[str, object]:
    facts: dict[str, object] = {
        "id": one.id,
        "name": one.name,
        "messages": one.messages,
        "unread": one.unread,
    }
    if one.access and one.is_shared:
        facts |= {"owner": one.owner or None, "role": one.access.role, "members": one.members}
    return facts
