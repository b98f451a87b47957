"""An IMAP account's servers and login: shown before any password is sent, and tried before they are saved."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from msgspec.structs import replace
from textual.app import App, ComposeResult
from textual.binding import Binding

from aionda_tui.account import setting_up
from aionda_tui.account.provider.credentials import CannotSendError
from aionda_tui.account.provider.known import SignIn
from aionda_tui.account.provider.oauth import service_for
from aionda_tui.account.provider.settings import VERSION, ProviderSettings
from aionda_tui.account.session import Session
from aionda_tui.base.errors import AiondaError, InputError, describe_error
from aionda_tui.ui.start.address import LookedUp
from aionda_tui.ui.start.form import CA_FIELD, Field, Form, authority_in
from aionda_tui.ui.start.oauth import sign_in
from aionda_tui.ui.widgets.dialogs import key_bar
from aionda_tui.ui.work import start_steps

_NOT_FOUND = (
    "No settings were found for this address. Your provider's help pages list its IMAP and SMTP"
    " servers. For STARTTLS, begin with imap:// or smtp://."
)


class Tried(NamedTuple):
    settings: ProviderSettings
    name: str


async def ask_new_settings(app: App[Any], looked_up: LookedUp) -> Tried | None:
    address, found = looked_up
    blank = ProviderSettings(version=VERSION, imap_url="", smtp_url="", user=address)
    if found is None:
        return await app.push_screen_wait(_SettingsForm(address, _NOT_FOUND, blank))
    settings = replace(blank, imap_url=found.imap_url, smtp_url=found.smtp_url, user=found.user)
    paragraphs = (f"{found.origin} {found.warning}", found.advice)
    intro = "\n\n".join(filter(None, paragraphs))
    return await app.push_screen_wait(_SettingsForm(address, intro, settings, found.sign_in))


async def ask_changed_settings(
    app: App[Any], account: Session, settings: ProviderSettings
) -> Tried | None:
    intro = "Changed settings are tried before they are saved."
    address, name = account.profile.address, account.identity.name
    check = partial(setting_up.try_changes, account, settings)
    return await app.push_screen_wait(
        _SettingsForm(address, intro, settings, name=name, check=check)
    )


class _SettingsForm(Form[Tried]):
    BINDINGS = [Binding("ctrl+o", "oauth", priority=True)]

    def __init__(
        self,
        address: str,
        intro: str,
        settings: ProviderSettings,
        wants: SignIn = SignIn.PASSWORD,
        *,
        name: str = "",
        check: Callable[[ProviderSettings], None] | None = None,
    ) -> None:
        self._check = check or partial(setting_up.try_settings, address)
        self._address, self._settings, self._saved = address, settings, settings
        self._cannot_send: ProviderSettings | None = None
        is_known = bool(settings.imap_url)
        self._offers_oauth = is_known and bool(service_for(settings.imap_url, settings.smtp_url))
        self._needs_oauth = wants is SignIn.OAUTH and self._offers_oauth
        self._takes_command = wants is SignIn.OAUTH and not self._offers_oauth
        domain, way = address.rpartition("@")[2], setting_up.way_to_log_in(settings)
        secret = Field(
            "App password" if wants is SignIn.APP_PASSWORD else "Password",
            placeholder=f"or leave empty, for the {way}" if way else "the one at your provider",
            secret=True,
            is_first=is_known,  # Where it will be typed, by someone who does not look.
        )
        if self._takes_command:
            secret = Field("Token command", placeholder="prints an access token", is_first=True)
        kept = "or leave empty, for the one given before"
        fields = [
            Field("IMAP server", settings.imap_url, f"imaps://imap.{domain}"),
            Field("SMTP server", settings.smtp_url, f"smtps://smtp.{domain}"),
            Field("User name", settings.user),
            CA_FIELD._replace(placeholder=kept) if settings.ca_certificate else CA_FIELD,
            Field("Your name", name, "optional; recipients see it", is_first=self._needs_oauth),
            *[secret] * (not self._needs_oauth),
        ]
        super().__init__(address, intro, fields, self._try, busy="Logging in…")

    def below(self) -> ComposeResult:
        oauth = {"^O": "sign in with OAuth"} if self._offers_oauth and not self._needs_oauth else {}
        yield key_bar({"↑↓": "move", "Enter": "continue", **oauth, "Esc": "back"})

    def _read(self, values: list[str]) -> ProviderSettings:
        imap, smtp, user, ca_file = values[:4]
        return replace(
            setting_up.with_servers(self._settings, imap, smtp),
            user=user.strip() or self._address,
            ca_certificate=authority_in(ca_file) or self._settings.ca_certificate,
        )

    def _try(self, values: list[str]) -> Tried:
        settings, secret = self._read(values), "".join(values[5:])
        if secret and self._takes_command:
            settings = setting_up.with_login(settings, token_command=secret)
        elif secret:
            settings = setting_up.with_login(settings, password=secret)
        elif not setting_up.way_to_log_in(settings):
            raise InputError(f"Type the {self._fields[-1].label.lower()}.")
        if settings not in (self._saved, self._cannot_send):
            try:
                self._check(settings)
            except CannotSendError as error:
                self._cannot_send = settings
                raise InputError(f"{error} Enter goes on all the same, to read mail.") from None
        return Tried(settings, values[4])

    def submit(self) -> None:
        if self._needs_oauth and not self._settings.oauth:
            self.action_oauth()
        else:
            super().submit()

    def action_oauth(self) -> None:
        if self._offers_oauth and not self.busy:
            start_steps(self, self._sign_in)

    async def _sign_in(self) -> None:
        try:
            settings = self._read(self.typed)
            grant = await sign_in(self.app, self._address, settings)
        except (AiondaError, OSError) as error:
            self._report(describe_error(error), problem=True)
            return
        if grant:
            self._settings = setting_up.with_login(self._settings, oauth=grant)
            for entry in self._inputs[5:]:
                entry.clear()
            self.submit()
