"""What adding an IMAP account asks on the terminal: whether its servers are right, and to sign in."""

import os
from collections.abc import Callable
from pathlib import Path

import click
from msgspec.structs import replace

from aionda_tui.account import setting_up
from aionda_tui.account.provider.known import SignIn
from aionda_tui.account.provider.settings import Grant, ProviderSettings
from aionda_tui.base.errors import InputError
from aionda_tui.cli.common import ask_secret, tell
from aionda_tui.cli.consent import confirm

_CLIENT_SECRET = "AIONDA_OAUTH_CLIENT_SECRET"  # noqa: S105 - the name of a variable


def looked_up(
    blank: ProviderSettings,
    ca_file: Path | None,
    with_options: Callable[[ProviderSettings], ProviderSettings],
    *,
    yes: bool,
) -> ProviderSettings:
    """The user of `blank` is the address."""
    from aionda_tui.account.provider.discovery import discover

    found = discover(blank.user, setting_up.read_authority(ca_file) if ca_file else "")
    if found is None:
        raise InputError(f"No settings were found for {blank.user}. Give --imap and --smtp.")
    settings = with_options(
        replace(blank, imap_url=found.imap_url, smtp_url=found.smtp_url, user=found.user)
    )
    lines = [
        found.origin,
        f"  IMAP  {settings.imap_url}",
        f"  SMTP  {settings.smtp_url}",
        f"  User  {settings.user}",
        found.warning,
        found.advice,
        "Give --oauth-client-id or --token-command." * (found.sign_in is SignIn.OAUTH),
    ]
    confirm("\n".join(filter(None, lines)), "Log in to these servers?", yes)
    return settings


def sign_in(address: str, settings: ProviderSettings, client_id: str, tenant: str) -> Grant:
    from aionda_tui.account.provider.oauth import DeviceSignIn, begin_sign_in

    service, secret = setting_up.oauth_service(settings), ""
    if service.needs_client_secret:
        otherwise = f"Set {_CLIENT_SECRET}."
        secret = os.environ.get(_CLIENT_SECRET) or ask_secret("Client secret", otherwise)
    attempt = begin_sign_in(service, address, client_id, secret, tenant=tenant)
    tell(f"{attempt.instructions}\n\n{attempt.url}\n")
    if isinstance(attempt, DeviceSignIn):
        return attempt.wait()
    while True:
        try:
            return attempt.finish(click.prompt("That address", err=True))
        except InputError as error:
            tell(str(error))
