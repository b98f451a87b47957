"""Asking before a step that a message proposes, or that cannot be undone."""

import sys

import click

from aionda_tui.base.errors import AiondaError, InputError
from aionda_tui.cli.common import tell

yes_option = click.option("--yes", is_flag=True, help="Do not ask.")


class DeclinedError(AiondaError):
    pass


def confirm(facts: str, question: str, yes: bool) -> None:
    """The facts are shown in any case. Without a terminal, only `yes` is consent."""
    tell(facts)
    if yes:
        return
    if not sys.stdin.isatty():
        raise InputError("Nothing was done. There is no terminal to ask on, so give --yes.")
    if not click.confirm(question, err=True):
        raise DeclinedError("Nothing was done.")
