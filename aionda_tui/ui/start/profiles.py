"""Choosing among the profiles on this machine, and adding one."""

from typing import Any

from textual.app import App

from aionda_tui.account.home import Home
from aionda_tui.account.lock import NeedsPasskeyError
from aionda_tui.account.profile import has_profile, load_profile
from aionda_tui.account.session import Session, unlock
from aionda_tui.base.errors import AiondaError, AuthenticationError
from aionda_tui.ui.widgets.dialogs import Prompt
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.work import in_thread


class Profiles:
    """`password` comes from AIONDA_PASSWORD_COMMAND, and is tried before the user is asked."""

    def __init__(self, home: Home, password: str | None) -> None:
        self._home = home
        self._password = password

    async def __call__(self, app: App[Any]) -> Session | None:
        from aionda_tui.ui.start.unlock import ask_password

        choices = [Choice(name, name, self._address(name)) for name in self._home.profile_names()]
        name = await app.push_screen_wait(
            Picker("Profiles", [*choices, Choice("Add a profile…", "")])
        )
        if name == "":
            name = await app.push_screen_wait(
                Prompt("A name for the new profile", note="Such as work.")
            )
        if not name:
            return None
        directory = self._home.profile_directory(name)
        if not has_profile(directory):
            from aionda_tui.ui.start.first_run import FirstRun

            return await FirstRun(
                directory,
                self._password,
                use_keyring=self._home.prefers_keyring,
            )(app)
        if password := self._password:
            try:
                return await in_thread(lambda: unlock(directory, password))
            except NeedsPasskeyError:
                return await ask_password(directory, "", app, password=password)
            except AuthenticationError:
                pass
        return await ask_password(directory, "", app)

    def _address(self, name: str) -> str:
        try:
            return load_profile(self._home.profile_directory(name)).address
        except AiondaError:
            return "damaged"
