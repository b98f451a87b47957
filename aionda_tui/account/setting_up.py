"""What the command line and the TUI both do before they save an IMAP account's settings."""

from pathlib import Path

from msgspec.structs import replace

from aionda_tui.account.provider.servers import Server
from aionda_tui.account.provider.settings import ProviderSettings
from aionda_tui.base.errors import InputError, UnreachableError
from aionda_tui.base.files import decode_saved_text
from aionda_tui.base.text import clean_line
from aionda_tui.mime.addresses import is_deliverable


class CannotSendError(UnreachableError):
    """Mail can be read. Some networks block submission, which is no reason to refuse the account."""


def checked_address(typed: str) -> str:
    if not is_deliverable(address := typed.strip()):
        raise InputError(f"“{clean_line(typed)}” is not a mail address like name@example.org.")
    return address


def read_authority(path: Path) -> str:
    import ssl

    text = decode_saved_text(path.read_bytes())
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=text)
    except (ssl.SSLError, TypeError, ValueError):
        raise InputError(f"{path} holds no certificate in PEM form.") from None
    return text


def with_servers(settings: ProviderSettings, imap_url: str, smtp_url: str) -> ProviderSettings:
    imap, smtp = Server.parse("imap", imap_url), Server.parse("smtp", smtp_url)
    return replace(settings, imap_url=imap.url, smtp_url=smtp.url)


def with_login(
    settings: ProviderSettings,
    *,
    password: str = "",
    password_command: str = "",
    token_command: str = "",
) -> ProviderSettings:
    """In place of whichever way it logged in so far."""
    return replace(
        settings, password=password, password_command=password_command, token_command=token_command
    )


def way_to_log_in(settings: ProviderSettings) -> str:
    if settings.token_command:
        return "token command"
    return "password command" if settings.password_command else "stored password"


def connects_differently(before: ProviderSettings, after: ProviderSettings) -> bool:
    return before != replace(
        after, left_out=before.left_out, newer_than_days=before.newer_than_days
    )


def try_settings(address: str, settings: ProviderSettings) -> None:
    from aionda_tui.account.provider.check import check_settings

    try:
        check_settings(address, settings)
    except UnreachableError as error:
        if str(Server.parse("smtp", settings.smtp_url)) in str(error):
            raise CannotSendError(str(error)) from None
        raise
