"""What an IMAP account needs to connect. It is kept in the profile's encrypted store."""

from collections.abc import Callable

import msgspec
from msgspec.structs import replace

from aionda_tui.account.accounts import Accounts
from aionda_tui.account.capabilities import AccountKind
from aionda_tui.account.session import Session
from aionda_tui.base.errors import StorageError
from aionda_tui.protocol.command import Record

VERSION = 1


class Grant(Record):
    """What signing in with OAuth gave. Stored, so field names are fixed."""

    token_url: str
    """Kept, so that the refresh token only ever goes back to where it came from."""
    client_id: str
    client_secret: str = ""
    scope: str = ""
    """Repeated with each refresh, where the provider wants that."""
    refresh_token: str = ""
    access_token: str = ""
    expires_at: float = 0


class ProviderSettings(Record):
    """Stored, so field names are fixed."""

    version: int
    imap_url: str
    smtp_url: str
    user: str
    ca_certificate: str = ""
    password: str = ""
    password_command: str = ""
    token_command: str = ""
    oauth: Grant | None = None
    left_out: list[str] = []
    """The names of folders that are not synced."""
    newer_than_days: int = 0
    """Older mail is not fetched. 0 for no limit."""


def add_account(owner: Session, address: str, settings: ProviderSettings) -> Session:
    return Accounts(owner).add(AccountKind.IMAP, address, settings=msgspec.msgpack.encode(settings))


def load_settings(account: Session) -> ProviderSettings:
    settings = msgspec.msgpack.decode(
        Accounts(account).entry(account).settings, type=ProviderSettings
    )
    if settings.version > VERSION:
        raise StorageError("This account was set up by a newer aionda-tui. Upgrade to use it.")
    return settings


def save_settings(account: Session, settings: ProviderSettings) -> None:
    encoded = msgspec.msgpack.encode(settings)
    Accounts(account).change(account, lambda entry: replace(entry, settings=encoded))


def change_settings(account: Session, edit: Callable[[ProviderSettings], ProviderSettings]) -> None:
    """In one step. Saving a copy that was loaded earlier could bring back a spent refresh token."""
    with account.owner.store.transaction():
        save_settings(account, edit(load_settings(account)))
