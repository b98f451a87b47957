"""Where an account's password or token comes from: the store, a command, or an OAuth grant."""

import sys
from collections.abc import Callable
from typing import TypeVar
from weakref import WeakKeyDictionary

from aionda_tui.account.provider.credentials import Credentials, LoginError
from aionda_tui.account.provider.settings import ProviderSettings
from aionda_tui.account.provider.tokens import access_token
from aionda_tui.account.session import Session
from aionda_tui.base.errors import InputError
from aionda_tui.base.secret_command import run_secret_command

T = TypeVar("T")

# A password manager may ask its user each time that it is run, so it is not run per connection.
_remembered: WeakKeyDictionary[Session, tuple[ProviderSettings, Credentials]] = WeakKeyDictionary()


def credentials_from(settings: ProviderSettings) -> Credentials:
    """A grant is used as it is: with no account to save to, a refresh would lose its new token."""
    if settings.oauth:
        return Credentials(settings.user, settings.oauth.access_token, is_token=True)
    if settings.token_command:
        token = _printed_by(settings.token_command, "The token command").strip()
        return Credentials(settings.user, token, is_token=True)
    if settings.password_command:
        password = _printed_by(settings.password_command, "The account's password command")
        return Credentials(settings.user, password)
    return Credentials(settings.user, settings.password)


def logging_in(
    session: Session, settings: ProviderSettings, log_in: Callable[[Credentials], T]
) -> T:
    """Call `log_in` with the account's credentials."""
    if settings.oauth:
        token = access_token(session)
        try:
            return log_in(Credentials(settings.user, token, is_token=True))
        except LoginError:
            if token != settings.oauth.access_token:
                raise
        # A provider may end a token before its time.
        return log_in(Credentials(settings.user, access_token(session, token), is_token=True))
    known = _remembered.get(session)
    credentials = known[1] if known and known[0] == settings else credentials_from(settings)
    try:
        connection = log_in(credentials)
    except LoginError:
        _remembered.pop(session, None)
        raise
    if not credentials.is_token:
        _remembered[session] = (settings, credentials)
    return connection


def _printed_by(command: str, source: str) -> str:
    if sys.stderr is not sys.__stderr__:  # The TUI has the terminal, and this would write over it.
        command = f"exec 2>/dev/null\n{command}"
    try:
        return run_secret_command(command, source)
    except InputError as error:
        raise LoginError(str(error)) from None
