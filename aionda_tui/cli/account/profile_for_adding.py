"""The profile that an account is added to. An empty home gets one with no server."""

from collections.abc import Callable
from pathlib import Path

import click

from aionda_tui.account.new_factors import check_new_password
from aionda_tui.account.profile import has_profile, require_unused
from aionda_tui.account.serverless import IF_FORGOTTEN, create_profile
from aionda_tui.account.session import Session
from aionda_tui.cli import common
from aionda_tui.cli.unlocking import open_session


def existing_session() -> Session | None:
    return open_session() if has_profile(common.profile_directory()) else None


def prepare_new_profile() -> Callable[[], Session]:
    """Asks for its password now. What it returns makes the profile, once the account is known to work."""
    directory: Path = common.profile_directory()
    require_unused(directory)
    password = check_new_password(common.new_password("Choose a password for this profile"))

    def create() -> Session:
        session = create_profile(directory, password, use_keyring=common.use_keyring())
        click.get_current_context().call_on_close(session.close)
        common.tell(IF_FORGOTTEN)
        return session

    return create
