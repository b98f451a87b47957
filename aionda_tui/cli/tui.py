"""`aionda` with no command, and `aionda demo`."""

import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING

import click

from aionda_tui.account.device_key import prefers_keyring
from aionda_tui.account.home import DEFAULT_PROFILE, Home
from aionda_tui.account.profile import has_profile
from aionda_tui.account.session import Session, unlock
from aionda_tui.base.errors import AuthenticationError, InputError
from aionda_tui.cli.common import (
    PASSWORD_COMMAND,
    commanded_password,
    profile_directory,
    profile_name,
    tell,
)

if TYPE_CHECKING:
    from aionda_tui.ui.app import AiondaApp, GetSession


def run_tui() -> None:
    _require_terminal()
    home, password = Home.from_environment(), commanded_password()
    names = home.profile_names()
    if profile_name() is None and len(names) > 1 and DEFAULT_PROFILE not in names:
        _run(None, password)
        return
    directory = profile_directory()
    if not has_profile(directory):
        from aionda_tui.ui.start.first_run import FirstRun

        keyring = prefers_keyring(self_contained=home.self_contained)
        _run(FirstRun(directory, password, use_keyring=keyring), password)
        return
    with ThreadPoolExecutor(1) as pool:  # Argon2 works while Textual loads.
        unlocking = pool.submit(unlock, directory, password) if password else None
        import aionda_tui.ui.app  # noqa: F401
        from aionda_tui.ui.start.unlock import ask_password

    start: Session | GetSession
    try:
        start = unlocking.result() if unlocking else partial(ask_password, directory, "")
    except AuthenticationError as error:
        start = partial(ask_password, directory, f"With {PASSWORD_COMMAND}: {error}")
    _run(start, password)


@click.command()
def demo() -> None:
    """Try the TUI on a sample account and an embedded server. Nothing is kept."""
    _require_terminal()
    tell("Starting a server, signing up, and delivering sample mail by SMTP…")
    from aionda_tui.demo.world import demo_session
    from aionda_tui.ui.app import AiondaApp

    with demo_session() as session:
        _show(
            AiondaApp(
                session, greeting="This is the demo. Write to anyone, and an answer comes back."
            )
        )


def _require_terminal() -> None:
    if not (sys.stdin.isatty() and sys.stderr.isatty()):
        raise InputError(
            "The TUI needs a terminal. `aionda --help` lists the commands for scripts."
        )


def _run(start: "Session | GetSession | None", password: str | None) -> None:
    """With no `start`, the user picks a profile."""
    from aionda_tui.ui.app import AiondaApp
    from aionda_tui.ui.start.profiles import Profiles

    profiles = Profiles(Home.from_environment(), password)
    _show(AiondaApp(start or profiles, other_profile=profiles))


def _show(app: "AiondaApp") -> None:
    from aionda_tui.ui.hangup import end_with_the_terminal

    end_with_the_terminal()
    app.run()
    if app.session:
        app.session.close()
    if app.return_code:
        sys.exit(app.return_code)
