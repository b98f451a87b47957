"""What an account logs in with: a password or a token."""

from dataclasses import dataclass, field

from aionda_tui.base.errors import AuthenticationError, UnreachableError


class LoginError(AuthenticationError):
    """The account cannot log in until the user does something."""

    title = "Could not log in"


class CannotSendError(UnreachableError):
    """The IMAP login worked, and the SMTP server cannot be reached. Some networks block it."""


@dataclass(frozen=True)
class Credentials:
    user: str
    secret: str = field(repr=False)
    is_token: bool = False
