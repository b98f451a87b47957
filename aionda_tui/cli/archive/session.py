"""What the archive commands share."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from aionda_tui.base.errors import InputError
from aionda_tui.cli import common, unlocking

if TYPE_CHECKING:
    from aionda_tui.archive.membership import Company
    from aionda_tui.archive.service import Archive, OnProgress

yes_option = click.option("--yes", is_flag=True, help="Do not ask.")
BLOCK = click.IntRange(0, 2**61)


def open_company() -> "Company":
    from aionda_tui.archive.membership import Company

    return Company(unlocking.open_session())


def open_archive() -> "Archive":
    from aionda_tui.archive.service import Archive

    return Archive(open_company())


@contextmanager
def showing_progress() -> Iterator["OnProgress"]:
    with common.Progress() as bar:
        yield lambda what, done, total: bar.show(
            f"{done:,} of {total:,} {what}", done / max(1, total)
        )


def confirm(question: str, *, yes: bool) -> None:
    if yes:
        return
    if not sys.stdin.isatty():
        raise InputError("Nothing was done. To agree without a terminal, give --yes.")
    click.confirm(question, abort=True, err=True)
