"""Trying an account's settings before they are saved."""

from dataclasses import replace

from aionda_tui.account.provider import failures
from aionda_tui.account.provider.credentials import CannotSendError
from aionda_tui.account.provider.imap_connection import check_mailbox
from aionda_tui.account.provider.logging_in import credentials_from
from aionda_tui.account.provider.servers import Server
from aionda_tui.account.provider.settings import ProviderSettings
from aionda_tui.account.provider.smtp_connection import log_in_to_smtp
from aionda_tui.account.provider.tokens import access_token
from aionda_tui.account.session import Session
from aionda_tui.base.errors import UnreachableError


def check_settings(
    address: str, settings: ProviderSettings, account: Session | None = None
) -> None:
    """Log in to both servers, and change nothing on either.

    One after the other, so that a wrong password counts once towards a provider's lockout.
    Give the `account` whose login these settings keep: its OAuth grant may have been refreshed since
    they were read, or may need to be.
    """
    with failures.naming(address):
        imap = Server.parse("imap", settings.imap_url)
        smtp = Server.parse("smtp", settings.smtp_url)
        credentials = credentials_from(settings)
        if account and settings.oauth:
            credentials = replace(credentials, secret=access_token(account))
        check_mailbox(imap, settings.ca_certificate, credentials)
        try:
            log_in_to_smtp(smtp, settings.ca_certificate, credentials).hang_up()
        except UnreachableError as error:
            raise CannotSendError(str(error)) from None
