"""Unlocking the chosen profile for one command."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from aionda_tui.cli.common import password, profile_directory, tell

if TYPE_CHECKING:
    from aionda_tui.account.session import Session


def open_session() -> "Session":
    """The chosen profile, unlocked until the command ends."""
    return open_with_password()[0]


def open_with_password() -> tuple["Session", str]:
    return unlock_for_command(profile_directory())


def unlock_for_command(directory: Path) -> tuple["Session", str]:
    from aionda_tui.account.profile import load_profile
    from aionda_tui.account.session import unlock
    from aionda_tui.cli.prompts import TerminalPrompts

    secret = password(f"Password for {load_profile(directory).address}")
    session = unlock(directory, secret, TerminalPrompts())
    session.on_news = tell
    click.get_current_context().call_on_close(session.close)
    return session, secret
