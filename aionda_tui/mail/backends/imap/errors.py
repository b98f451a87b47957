"""What a server's "no" means for the change that it answers (RFC 5530)."""

import re

from aionda_tui.base.errors import ConnectionFailedError
from aionda_tui.base.text import clean_line
from aionda_tui.mail.backend import PostponedError
from aionda_tui.protocol.errors import ErrorCode, RefusedError

_FINAL = {
    b"ALREADYEXISTS": ErrorCode.NAME_TAKEN,
    b"CANNOT": ErrorCode.BAD_REQUEST,
    b"HASCHILDREN": ErrorCode.CONFLICT,
    b"NOPERM": ErrorCode.FORBIDDEN,
    b"PARSE": ErrorCode.BAD_REQUEST,
    b"READ-ONLY": ErrorCode.FORBIDDEN,
    b"TOOBIG": ErrorCode.TOO_LARGE,
    b"UNKNOWN-CTE": ErrorCode.BAD_REQUEST,
}
_PASSING = {b"INUSE", b"LIMIT", b"SERVERBUG", b"UNAVAILABLE"}
# Gmail, Exchange and Yahoo each have their own words, mostly with no code.
_THROTTLED = re.compile(
    rb"throttl|rate limit|bandwidth limit|too many (?:comm|req)|but not connected", re.IGNORECASE
)
_OVER_QUOTA = re.compile(rb"over ?quota|quota exceeded|exceeds? .*quota", re.IGNORECASE)
_SHOWN_CHARACTERS = 200


class DroppedError(ConnectionFailedError):
    """The connection was closed or reset. Unlike after a stall, another try costs little."""


class ThrottledError(RefusedError):
    """The provider wants a rest, so nothing more is asked of it in this round."""


class OverQuotaError(PostponedError):
    pass


class UnexplainedError(PostponedError):
    """The server does not say whether another try may work."""


def server_text(text: bytes) -> str:
    return clean_line(text[:1000].decode(errors="replace"))[:_SHOWN_CHARACTERS].rstrip(". ")


def is_throttled(text: bytes) -> bool:
    return bool(_THROTTLED.search(text))


def refusal(account: str, deed: str, code: bytes, text: bytes) -> RefusedError:
    """`deed` follows "refused to"."""
    said = f"({server_text(text) or 'no reason given'})"
    if is_throttled(text):
        return ThrottledError(
            ErrorCode.RATE_LIMIT, f"{account}: The provider asks for a pause {said}."
        )
    if code == b"OVERQUOTA" or _OVER_QUOTA.search(text):
        return OverQuotaError(
            f"{account}: The mailbox is full {said}. The change waits until you delete some mail."
        )
    message = f"{account}: The server refused to {deed} {said}."
    if code in _FINAL:
        return RefusedError(_FINAL[code], message)
    return PostponedError(message) if code in _PASSING else UnexplainedError(message)
