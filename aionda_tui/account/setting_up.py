"""What the command line and the TUI both do before they save an IMAP account's settings."""

from pathlib import Path
from typing import TYPE_CHECKING

from msgspec.structs import replace

from aionda_tui.account.provider.servers import Server
from aionda_tui.account.provider.settings import Grant, ProviderSettings, change_settings
from aionda_tui.account.session import Session
from aionda_tui.base.errors import InputError
from aionda_tui.base.files import decode_saved_text
from aionda_tui.base.text import clean_line
from aionda_tui.mime.addresses import is_deliverable

if TYPE_CHECKING:
    from aionda_tui.account.provider.oauth import OAuthService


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
    oauth: Grant | None = None,
) -> ProviderSettings:
    """In place of whichever way it logged in so far."""
    return replace(
        settings,
        password=password,
        password_command=password_command,
        token_command=token_command,
        oauth=oauth,
    )


def way_to_log_in(settings: ProviderSettings) -> str:
    """In words. Empty if there is none yet."""
    ways = {
        "token command": settings.token_command,
        "OAuth sign-in": settings.oauth,
        "password command": settings.password_command,
        "stored password": settings.password,
    }
    return next((way for way, value in ways.items() if value), "")


def oauth_service(settings: ProviderSettings) -> "OAuthService":
    from aionda_tui.account.provider.oauth import service_for

    if service := service_for(settings.imap_url, settings.smtp_url):
        return service
    raise InputError(
        "OAuth is built in for the servers of Google and Microsoft. Others need a token command."
    )


def save_changes(account: Session, before: ProviderSettings, after: ProviderSettings) -> None:
    """A grant that the user has not replaced stays as it is now, since sync may have renewed it."""
    is_kept = after.oauth == before.oauth
    change_settings(account, lambda now: replace(after, oauth=now.oauth) if is_kept else after)


def connects_differently(before: ProviderSettings, after: ProviderSettings) -> bool:
    return before != replace(
        after, left_out=before.left_out, newer_than_days=before.newer_than_days
    )


def try_settings(address: str, settings: ProviderSettings) -> None:
    from aionda_tui.account.provider.check import check_settings

    check_settings(address, settings)


def try_changes(account: Session, before: ProviderSettings, after: ProviderSettings) -> None:
    """With the grant that `save_changes` would keep."""
    from aionda_tui.account.provider.check import check_settings

    is_kept = after.oauth == before.oauth
    check_settings(account.profile.address, after, account if is_kept else None)
