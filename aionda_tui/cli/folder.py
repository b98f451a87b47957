"""`folder`."""

import click

from aionda_tui.cli.common import json_option, offline_option, output, output_json
from aionda_tui.cli.mail_session import open_mail, push_changes
from aionda_tui.mail.backend import Capability


@click.group()
def folder() -> None:
    """List, create, rename and delete folders."""


@folder.command("list")
@offline_option
@json_option
def list_folders(*, offline: bool, as_json: bool) -> None:
    """List folders with their counts."""
    folders = open_mail(offline=offline).library.folders()
    if as_json:
        output_json(
            [
                {"id": one.id, "name": one.name, "messages": one.messages, "unread": one.unread}
                for one in folders
            ]
        )
    else:
        output(
            "\n".join(
                f"{one.messages:8,} {f'({one.unread:,} unread)' if one.unread else '':>16}  {one.name}"
                for one in folders
            )
        )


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
    """Rename a folder."""
    mail = open_mail(offline=offline)
    mail.require(Capability.EDIT_FOLDERS)
    mail.organiser.rename_folder(mail.library.folder(name), new_name)
    push_changes(mail, offline=offline)


@folder.command()
@click.argument("name")
@offline_option
def delete(*, name: str, offline: bool) -> None:
    """Delete a folder. Its mail moves to the archive."""
    mail = open_mail(offline=offline)
    mail.require(Capability.EDIT_FOLDERS)
    mail.organiser.delete_folder(mail.library.folder(name))
    push_changes(mail, offline=offline)
