"""Signing in with OAuth. The browser may be on another machine."""

from collections.abc import Callable
from typing import Any

from textual.app import App
from textual.binding import Binding

from aionda_tui.account.provider.oauth import BrowserSignIn, DeviceSignIn, begin_sign_in
from aionda_tui.account.provider.settings import Grant, ProviderSettings
from aionda_tui.account.setting_up import oauth_service
from aionda_tui.passkey.requests import Prompts
from aionda_tui.ui import external
from aionda_tui.ui.notices import reporting
from aionda_tui.ui.start.form import Field, Form
from aionda_tui.ui.start.key_form import KeyForm


async def sign_in(app: App[Any], address: str, settings: ProviderSettings) -> Grant | None:
    service, earlier = oauth_service(settings), settings.oauth

    def begin(values: list[str]) -> DeviceSignIn | BrowserSignIn:
        if service.needs_client_secret:
            return begin_sign_in(service, address, values[0], values[1])
        return begin_sign_in(service, address, values[0], tenant=values[1].strip())

    fields = [
        Field("Client id", earlier.client_id if earlier else ""),
        Field("Client secret", earlier.client_secret if earlier else "", secret=True)
        if service.needs_client_secret
        else Field("Tenant", placeholder="optional: your organisation's domain"),
    ]
    title = f"Sign in with {service.name}"
    intro = f"aionda comes with no client id, so this takes one of your own. {service.registration}"
    attempt = await app.push_screen_wait(Form(title, intro, fields, begin, busy="Asking…"))
    if attempt is None:
        return None

    def finish(values: list[str], prompts: Prompts) -> Grant:
        if isinstance(attempt, DeviceSignIn):
            return attempt.wait(prompts.cancelled)
        return attempt.finish(values[0])

    return await app.push_screen_wait(_Page(title, attempt, finish))


class _Page(KeyForm[Grant]):
    """A long link is broken over lines here, so there are keys to copy it and to open it."""

    BINDINGS = [Binding("ctrl+y", "copy", priority=True), Binding("ctrl+o", "open", priority=True)]

    def __init__(
        self,
        title: str,
        attempt: DeviceSignIn | BrowserSignIn,
        finish: Callable[[list[str], Prompts], Grant],
    ) -> None:
        self._url = attempt.url
        fields = [Field("That address")] if isinstance(attempt, BrowserSignIn) else []
        intro = f"{attempt.instructions}\n\n{attempt.url}"
        super().__init__(title, intro, fields, finish, busy="Waiting for the provider…")

    def keys(self) -> dict[str, str]:
        return (
            {"^Y": "copy the link"}
            | ({"^O": "open it"} if external.opener() else {})
            | super().keys()
        )

    def action_copy(self) -> None:
        self.app.copy_to_clipboard(self._url)
        self._report("The link is on the clipboard, if the terminal allows that.", problem=False)

    def action_open(self) -> None:
        with reporting(self):
            if external.opener():
                external.open_outside(self._url)
