"""`account add`, `change`, `list` and `remove`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any

import click
from msgspec.structs import replace

from aionda_tui.account import setting_up
from aionda_tui.account.accounts import Accounts
from aionda_tui.account.capabilities import AccountKind
from aionda_tui.account.provider.credentials import CannotSendError
from aionda_tui.account.provider.settings import (
    VERSION,
    ProviderSettings,
    add_account,
    load_settings,
)
from aionda_tui.base.errors import InputError
from aionda_tui.cli import common
from aionda_tui.cli.account.profile_for_adding import existing_session, new_profile
from aionda_tui.cli.account.provider_prompts import looked_up, sign_in
from aionda_tui.cli.common import READABLE_FILE, Natural, json_option, output, output_json, tell
from aionda_tui.cli.consent import confirm, yes_option
from aionda_tui.cli.unlocking import open_session

_PASSWORD_OPTION = "--account-password-command"  # noqa: S105 - the name of an option


@dataclass(frozen=True)
class _Given:
    imap: str | None
    smtp: str | None
    user: str | None
    ca_file: Path | None
    account_password_command: str | None
    token_command: str | None
    oauth_client_id: str | None
    oauth_tenant: str
    leave_out: tuple[str, ...]
    newer_than: int | None

    @property
    def has_login(self) -> bool:
        return bool(self.account_password_command or self.token_command)

    def over(self, settings: ProviderSettings) -> ProviderSettings:
        settings = replace(
            setting_up.with_servers(
                settings, self.imap or settings.imap_url, self.smtp or settings.smtp_url
            ),
            user=self.user or settings.user,
            left_out=list(dict.fromkeys([*settings.left_out, *self.leave_out])),
        )
        if self.ca_file:
            settings.ca_certificate = setting_up.read_authority(self.ca_file)
        if self.newer_than is not None:
            settings.newer_than_days = self.newer_than
        if not self.has_login:
            return settings
        return setting_up.with_login(
            settings,
            password_command=self.account_password_command or "",
            token_command=self.token_command or "",
        )


def _settings_options(command: Callable[..., None]) -> Callable[..., None]:
    """The command gets them as one argument, `given`."""

    @click.option("--imap", metavar="URL", help="imaps://HOST, or imap://HOST for STARTTLS.")
    @click.option("--smtp", metavar="URL", help="smtps://HOST, or smtp://HOST for STARTTLS.")
    @click.option("--user", metavar="NAME", help="If you do not log in with the address.")
    @click.option("--ca-file", type=READABLE_FILE, help="Trust this PEM certificate for TLS.")
    @click.option(_PASSWORD_OPTION, metavar="CMD", help="Prints the password, which is not stored.")
    @click.option("--token-command", metavar="CMD", help="Prints an OAuth access token.")
    @click.option("--oauth-client-id", metavar="ID", help="Sign in at Google or Microsoft.")
    @click.option(
        "--oauth-tenant", metavar="NAME", default="", help="For one organisation's client."
    )
    @click.option("--leave-out", metavar="FOLDER", multiple=True, help="Do not sync this folder.")
    @click.option(
        "--newer-than", metavar="DAYS", type=Natural(36500), help="Fetch no older mail. 0 for all."
    )
    @wraps(command)
    def gathered(**options: Any) -> None:
        given = _Given(**{name: options.pop(name) for name in _Given.__dataclass_fields__})
        ways = (given.account_password_command, given.token_command, given.oauth_client_id)
        if sum(map(bool, ways)) > 1:
            raise click.UsageError("Give only one way to log in.")
        command(given=given, **options)

    return gathered


def _with_asked_login(address: str, settings: ProviderSettings, given: _Given) -> ProviderSettings:
    if given.oauth_client_id:
        grant = sign_in(address, settings, given.oauth_client_id, given.oauth_tenant)
        return setting_up.with_login(settings, oauth=grant)
    otherwise = f"Give {_PASSWORD_OPTION} or --token-command."
    password = common.ask_secret(f"Password of {address} at its provider", otherwise)
    return setting_up.with_login(settings, password=password)


@contextmanager
def _even_if_it_cannot_send() -> Iterator[None]:
    try:
        yield
    except CannotSendError as error:
        tell(f"{error} Mail can be read, and what you send waits in the outbox.")


@click.command()
@click.argument("address")
@_settings_options
@click.option("--name", metavar="TEXT", default="", help="Your name, as recipients will see it.")
@click.option("--yes", is_flag=True, help="Take the settings that are looked up, without asking.")
@json_option
def add(*, address: str, given: _Given, name: str, yes: bool, as_json: bool) -> None:
    """Add an account at any provider, by IMAP and SMTP.

    Its settings are looked up, and shown before the password is sent.
    If there is no profile yet, this makes one that needs no server.
    """
    address = setting_up.checked_address(address)
    settings = ProviderSettings(version=VERSION, imap_url="", smtp_url="", user=address)
    if not (given.imap and given.smtp):
        settings = looked_up(settings, given.ca_file, given.over, yes=yes)
    settings = given.over(settings)
    if owner := existing_session():
        Accounts(owner).check_unused(address)
    if not given.has_login:
        settings = _with_asked_login(address, settings, given)
    with _even_if_it_cannot_send():
        setting_up.try_settings(address, settings)
    account = add_account(owner or new_profile(), address, settings)
    account.set_display_name(name)
    if as_json:
        output_json({"address": address, "kind": account.profile.kind})
    tell(f"Added {address}. Run `aionda` to read your mail.")


@click.command()
@click.argument("address")
@_settings_options
@click.option("--password", "asks", is_flag=True, help="Ask for a new password, and store it.")
@click.option("--take-in", metavar="FOLDER", multiple=True, help="Sync a folder that was left out.")
def change(*, address: str, given: _Given, asks: bool, take_in: tuple[str, ...]) -> None:
    """Change an IMAP account's password, its servers, or how much of it is synced."""
    if asks and (given.has_login or given.oauth_client_id):
        raise click.UsageError("Give only one way to log in.")
    account = Accounts(open_session()).named(address)
    if account.profile.kind is not AccountKind.IMAP:
        raise InputError(f"{address} is no IMAP account. `aionda login` or `connect` changes it.")
    before = load_settings(account)
    settings = given.over(before)
    if unknown := set(take_in) - set(settings.left_out):
        raise InputError(f"“{min(unknown)}” is not left out.")
    settings.left_out = [one for one in settings.left_out if one not in take_in]
    if asks or given.oauth_client_id:
        settings = _with_asked_login(account.profile.address, settings, given)
    if settings == before and not asks:
        tell("Nothing was changed. `aionda account change --help` lists what can be.")
        return
    if setting_up.connects_differently(before, settings):
        with _even_if_it_cannot_send():
            setting_up.try_changes(account, before, settings)
    setting_up.save_changes(account, before, settings)
    tell(f"Saved the settings of {account.profile.address}.")


@click.command("list")
@json_option
def list_accounts(*, as_json: bool) -> None:
    """List the profile's mail accounts. The first is the one that commands use."""
    profiles = [one.profile for one in Accounts(open_session()).sessions()]
    if as_json:
        output_json([{"address": one.address, "kind": one.kind} for one in profiles])
    elif profiles:
        output("\n".join(f"{one.kind:11}{one.address}" for one in profiles))
    else:
        tell("No accounts. `aionda account add ADDRESS` adds one.")


@click.command()
@click.argument("address")
@yes_option
def remove(*, address: str, yes: bool) -> None:
    """Remove an account from this profile. Its mail stays at its provider."""
    from aionda_tui.mail.mailboxes import lost_by_removing

    accounts = Accounts(open_session())
    account = accounts.named(address)
    if lost := lost_by_removing(account):
        facts = f"{account.profile.address} has {lost} that only this device has."
        confirm(f"{facts} `aionda sync` sends what it can.", "Lose that, and remove it?", yes)
    accounts.remove(account)
    tell(f"Removed {account.profile.address} from this profile.")


COMMANDS = [add, change, list_accounts, remove]
