"""`aionda` with no command, and `aionda demo`."""

import gc
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, NoReturn

import click

from aionda_tui.account.home import DEFAULT_PROFILE, Home
from aionda_tui.account.lock import NeedsPasskeyError
from aionda_tui.account.profile import has_profile
from aionda_tui.account.session import Session, unlock
from aionda_tui.base.errors import AuthenticationError, InputError
from aionda_tui.base.secret_command import PASSWORD_COMMAND, commanded_password
from aionda_tui.cli.common import profile_directory, profile_name, tell, use_keyring

if TYPE_CHECKING:
    from aionda_tui.mime.mailto import Mailto
    from aionda_tui.ui.app import AiondaApp, GetSession

_LOCKED = "AIONDA_LOCKED"
_GARBAGE_AT_START = 1_000_000  # objects. Nearly all that start-up makes is kept.


def run_tui(link: "Mailto | None" = None) -> None:
    """With a `link`, the composer opens on it once a profile is unlocked."""
    _require_terminal()
    gc.set_threshold(_GARBAGE_AT_START)  # The app lowers it once the first screen is drawn.
    if os.environ.pop(_LOCKED, ""):
        _run(partial(_ask_password, profile_directory(), "", title="Locked"), None, link)
        return
    home, password = Home.from_environment(), commanded_password()
    names = home.profile_names()
    if profile_name() is None and len(names) > 1 and DEFAULT_PROFILE not in names:
        _run(None, password, link)
        return
    directory = profile_directory()
    if not has_profile(directory):
        from aionda_tui.ui.start.first_run import FirstRun

        _run(FirstRun(directory, password, use_keyring=use_keyring()), password, link)
        return
    with ThreadPoolExecutor(1, initializer=_give_way) as pool:  # Argon2 works while Textual loads.
        unlocking = pool.submit(unlock, directory, password) if password else None
        import aionda_tui.ui.app  # noqa: F401
        from aionda_tui.ui.commands.table import table

        table()  # Which imports the first pane.

    start: Session | GetSession
    try:
        start = unlocking.result() if unlocking else partial(_ask_password, directory, "")
    except NeedsPasskeyError:
        start = partial(_ask_password, directory, "", password=password or "")
    except AuthenticationError as error:
        start = partial(_ask_password, directory, f"With {PASSWORD_COMMAND}: {error}")
    _run(start, password, link)


@click.command()
def demo() -> None:
    """Try the TUI on a sample account and an embedded server. Nothing is kept."""
    _require_terminal()
    tell("Starting a server, signing up, and delivering sample mail by SMTP…")
    from aionda_tui.demo.world import PASSWORD, demo_session
    from aionda_tui.ui.demo import DemoApp

    os.environ[PASSWORD_COMMAND] = f"echo {PASSWORD}"
    with demo_session() as session:
        _show(DemoApp(session))


async def _ask_password(*arguments: Any, **options: Any) -> Session | None:
    """Its forms are imported only if the password was not given."""
    from aionda_tui.ui.start.unlock import ask_password

    return await ask_password(*arguments, **options)


def _give_way() -> None:
    """Argon2's four threads would crowd out the one that loads. On Linux, niceness is a thread's."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(5)


def _require_terminal() -> None:
    if not (sys.stdin.isatty() and sys.stderr.isatty()):
        raise InputError(
            "The TUI needs a terminal. `aionda --help` lists the commands for scripts."
        )


def _run(start: "Session | GetSession | None", password: str | None, link: "Mailto | None") -> None:
    """With no `start`, the user picks a profile."""
    from aionda_tui.ui.app import AiondaApp
    from aionda_tui.ui.mail.pane import WriteWanted
    from aionda_tui.ui.start.profiles import Profiles

    profiles = Profiles(Home.from_environment(), password)
    request = WriteWanted(link) if link else None
    _show(AiondaApp(start or profiles, request=request, other_profile=profiles, can_lock=True))


def _show(app: "AiondaApp") -> None:
    from aionda_tui.ui.hangup import end_with_the_terminal

    end_with_the_terminal()
    app.run()
    if app.session:
        app.session.close()
        if app.wants_lock:
            _start_again_locked(app.session.directory.name)
    if app.return_code:
        sys.exit(app.return_code)


def _start_again_locked(profile: str) -> NoReturn:
    """Python cannot wipe a key or a message from memory. The kernel can, by replacing the process."""
    arguments = [sys.executable, "-P", "-m", "aionda_tui", f"--profile={profile}"]
    os.execve(sys.executable, arguments, os.environ | {_LOCKED: "1"})  # noqa: S606
