"""What an account logs in with: a password or a token, stored or printed by a command."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar
from weakref import WeakKeyDictionary

from aionda_tui.account.provider.settings import ProviderSettings
from aionda_tui.account.session import Session
from aionda_tui.base.errors import AuthenticationError, InputError
from aionda_tui.base.secret_command import run_secret_command

T = TypeVar("T")


class LoginError(AuthenticationError):
    """The account cannot log in until the user does something."""

    title = "Could not log in"


@dataclass(frozen=True)
class Credentials:
    user: str
    secret: str = field(repr=False)
    is_token: bool = False


# A password manager may ask its user each time that it is run, so it is not run per connection.
_remembered: WeakKeyDictionary[Session, tuple[ProviderSettings, Credentials]] = WeakKeyDictionary()


def credentials_from(settings: ProviderSettings) -> Credentials:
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
    try:
        return run_secret_command(command, source)
    except InputError as error:
        raise LoginError(str(error)) from None
