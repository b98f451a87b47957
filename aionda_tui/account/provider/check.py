"""Trying an account's settings before they are saved."""

from contextlib import suppress

from aionda_tui.account.provider import failures
from aionda_tui.account.provider.imap_connection import log_in_to_imap
from aionda_tui.account.provider.logging_in import credentials_from
from aionda_tui.account.provider.servers import Server
from aionda_tui.account.provider.settings import ProviderSettings
from aionda_tui.account.provider.smtp_connection import log_in_to_smtp


def check_settings(address: str, settings: ProviderSettings) -> None:
    """Log in to both servers, and change nothing on either.

    One after the other, so that a wrong password counts once towards a provider's lockout.
    """
    with failures.naming(address):
        imap = Server.parse("imap", settings.imap_url)
        smtp = Server.parse("smtp", settings.smtp_url)
        credentials = credentials_from(settings)
        client = log_in_to_imap(imap, settings.ca_certificate, credentials)
        with suppress(OSError):
            client.shutdown()
        log_in_to_smtp(smtp, settings.ca_certificate, credentials).hang_up()
