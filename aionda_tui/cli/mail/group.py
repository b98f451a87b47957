"""`mail`: the group, and the commands that organise."""

import click

from aionda_tui.account.capabilities import Capability
from aionda_tui.cli.common import offline_option
from aionda_tui.cli.mail import reading, sending, transfer
from aionda_tui.cli.mail.session import open_mail, push_changes
from aionda_tui.mail.model import TRASH


@click.group(commands=[*reading.COMMANDS, *sending.COMMANDS, *transfer.COMMANDS])
def mail() -> None:
    """Read, search, send, organise, import and export mail."""


@mail.command()
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@click.argument("folder")
@click.option("--to-account", metavar="ADDRESS", help="The folder is that other account's.")
@offline_option
def move(*, ids: tuple[str, ...], folder: str, to_account: str | None, offline: bool) -> None:
    """Move messages to a folder, such as archive."""
    if to_account:
        from aionda_tui.cli.mail.crossing import move_to_account

        if offline:
            raise click.UsageError("--to-account needs both servers, so it cannot be --offline.")
        move_to_account(ids, folder, to_account)
        return
    box = open_mail(offline=offline, holding=ids[0])
    box.organiser.move([box.library.find(one).id for one in ids], box.library.folder(folder).id)
    push_changes(box, offline=offline)


@mail.command()
@click.argument("mark", type=click.Choice(["read", "unread", "starred", "unstarred"]))
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@offline_option
def mark(*, mark: str, ids: tuple[str, ...], offline: bool) -> None:
    """Mark messages as read, unread, starred or unstarred."""
    box = open_mail(offline=offline, holding=ids[0])
    found, wanted = [box.library.find(one).id for one in ids], not mark.startswith("un")
    if mark.endswith("read"):
        box.organiser.mark_read(found, read=wanted)
    else:
        box.require(Capability.STAR)
        box.organiser.star(found, starred=wanted)
    push_changes(box, offline=offline)


@mail.command()
@click.argument("ids", metavar="ID...", nargs=-1, required=True)
@click.option("--forever", is_flag=True, help="Delete for good, on every device.")
@offline_option
def delete(*, ids: tuple[str, ...], forever: bool, offline: bool) -> None:
    """Move messages to the trash."""
    box = open_mail(offline=offline, holding=ids[0])
    found = [box.library.find(one).id for one in ids]
    if forever:
        box.organiser.delete_forever(found)
    else:
        box.organiser.move(found, TRASH)
    push_changes(box, offline=offline)
