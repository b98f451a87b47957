"""The first run: type your address, or take one of the ways to a vault."""

from pathlib import Path
from typing import Any

from textual.app import App

from aionda_tui.account.provider.settings import add_account
from aionda_tui.account.serverless import IF_FORGOTTEN, create_profile
from aionda_tui.account.session import Session
from aionda_tui.ui.start.address import AddressForm, LookedUp
from aionda_tui.ui.start.form import matching, new_password_fields
from aionda_tui.ui.start.key_form import KeyForm

_WELCOME = "Read the mail that you have, from any provider. It is kept encrypted on this machine."
_DEMO = "To look around first, quit and run `aionda demo`."


class FirstRun:
    """`password` comes from AIONDA_PASSWORD_COMMAND, and is then not asked for."""

    def __init__(self, directory: Path, password: str | None, *, use_keyring: bool) -> None:
        self._directory = directory
        self._password = password
        self._use_keyring = use_keyring

    async def __call__(self, app: App[Any]) -> Session | None:
        address = ""
        while choice := await app.push_screen_wait(
            AddressForm(
                "Welcome to aionda", _WELCOME, "ondr", address=address, leave="quit", footnote=_DEMO
            )
        ):
            if isinstance(choice, LookedUp):
                address, session = choice.address, await self._with_provider(app, choice)
            else:
                session = await self._with_vault(app, choice)
            if session:
                return session
        return None

    async def _with_provider(self, app: App[Any], looked_up: LookedUp) -> Session | None:
        from aionda_tui.ui.start.provider import ask_new_settings

        tried = await ask_new_settings(app, looked_up)
        if tried is None:
            return None

        def create(typed: list[str]) -> Session:
            password = self._password or matching(typed)[0]
            session = create_profile(self._directory, password, use_keyring=self._use_keyring)
            add_account(session, looked_up.address, tried.settings).set_display_name(tried.name)
            return session

        intro = f"It locks your mail on this machine, and aionda asks for it when it starts.\n\n{IF_FORGOTTEN}"
        fields, title = new_password_fields(self._password), "Choose a password for this profile"
        form = KeyForm(title, intro, fields, lambda typed, _: create(typed), busy="Making keys…")
        return await app.push_screen_wait(form)

    async def _with_vault(self, app: App[Any], way: str) -> Session | None:
        from aionda_tui.ui.start.hosted import connect
        from aionda_tui.ui.start.vault import VaultSteps

        if way == "o":
            return await connect(
                app, self._directory, self._password, use_keyring=self._use_keyring
            )
        steps = VaultSteps(self._directory, self._password, use_keyring=self._use_keyring)
        return await {"n": steps.sign_up, "d": steps.log_in, "r": steps.recover}[way](app)
