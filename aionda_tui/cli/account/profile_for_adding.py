"""The profile that an account is added to. An empty home gets one with no server."""

import click

from aionda_tui.account.profile import has_profile
from aionda_tui.account.serverless import IF_FORGOTTEN, create_profile
from aionda_tui.account.session import Session
from aionda_tui.cli import common
from aionda_tui.cli.unlocking import open_session


def existing_session() -> Session | None:
    return open_session() if has_profile(common.profile_directory()) else None


def new_profile() -> Session:
    common.tell(IF_FORGOTTEN)
    password = common.new_password("Choose a password for the profile")
    session = create_profile(common.profile_directory(), password, use_keyring=common.use_keyring())
    click.get_current_context().call_on_close(session.close)
    return session
