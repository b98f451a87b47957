"""What the Drive commands share."""

from collections.abc import Iterator
from contextlib import contextmanager

import click

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.pins import KeyChangedError
from aionda_tui.base.secret_command import run_secret_command
from aionda_tui.base.text import human_size
from aionda_tui.cli import common, unlocking
from aionda_tui.drive.progress import Progress
from aionda_tui.drive.service import Drive

LINK_PASSWORD = "--link-password-command"  # noqa: S105 - the name of an option
link_password_option = click.option(
    LINK_PASSWORD, metavar="CMD", help="Prints the link's password."
)
force_option = click.option("--force", is_flag=True, help="Replace local files that differ.")


def open_drive(*, offline: bool = False) -> Drive:
    drive = Drive(unlocking.open_session())
    drive.session.profile.require(Capability.DRIVE)
    return drive.load() if offline else drive.refresh()


def link_password(command: str | None) -> str:
    if command:
        return run_secret_command(command, LINK_PASSWORD)
    return common.ask_secret("Password of the link", f"Give {LINK_PASSWORD}.")


@contextmanager
def showing_progress() -> Iterator[Progress]:
    with common.Progress() as bar:
        progress = Progress(
            lambda now: bar.show(
                f"{human_size(now.done)} of {human_size(now.total)}  {now.name[:20]}", now.fraction
            )
        )
        yield progress
    for note in progress.notes:
        common.tell(note)


class DriveGroup(click.Group):
    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except KeyChangedError as error:
            error.add_note(
                f"If {error.username} confirms it, run `aionda drive trust {error.username} FINGERPRINT`."
            )
            raise
