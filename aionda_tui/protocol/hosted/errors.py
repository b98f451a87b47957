"""The hosted service's error codes, each with what the user can do about it."""

from aionda_tui.base.errors import AiondaError, AuthenticationError
from aionda_tui.protocol.errors import ErrorCode, RefusedError

RATE_LIMITS = (38, 58, ErrorCode.RATE_LIMIT)
TARGET_KEY_CHANGED = 193
FOLDER_NOT_ALLOWED = 196
TOO_OLD = 197
SEND_LIMIT = 199
TOOL_NOT_ALLOWED = 200
_IDEMPOTENCY_CONFLICT = 201
# The first attempt may still be in progress. Only a retry under the same key cannot send it twice.
_OUR_CODES = {11: ErrorCode.INTERNAL, _IDEMPOTENCY_CONFLICT: ErrorCode.STILL_SENDING}

_SETTINGS = "in the web app, under Settings, MCP access"
_NEW_KEY = f"Make a new pair of keys {_SETTINGS}, and run `aionda connect` again."
# With these no call can work, and trying on would get the key locked out.
_KEY_PROBLEMS = {
    61: f"The API key was not accepted. {_NEW_KEY}",
    194: f"The API key is suspended. Enable it again {_SETTINGS}.",
    195: f"The API key may not be used from this network. Allow its address {_SETTINGS}.",
    203: f"The API key has been replaced. Run `aionda connect` again with the new keys, from {_SETTINGS[3:]}.",
}
_REFUSALS = {
    192: "The service wants a newer client for that, so nothing was copied. Upgrade aionda.",
    TARGET_KEY_CHANGED: "The receiving mailbox's key has changed, or the mailbox is turned off, so nothing was copied.",
    FOLDER_NOT_ALLOWED: f"The API key does not allow that folder. Add it {_SETTINGS}.",
    TOO_OLD: f"The API key does not allow mail this old. Raise its age limit {_SETTINGS}.",
    198: f"The API key does not allow that sender. Send from another address, or allow it {_SETTINGS}.",
    SEND_LIMIT: "The day's limit on sending is reached. Wait, or send from the web app.",
    TOOL_NOT_ALLOWED: f"The API key does not allow that action. Give it the right {_SETTINGS}.",
    _IDEMPOTENCY_CONFLICT: "The service has an earlier attempt at this message, which may still be"
    " under way. Look in Sent before you write it again.",
    202: "The service has lost its place in the listing. Run `aionda sync --full`.",
}


class HostedRefusedError(RefusedError):
    @property
    def is_final(self) -> bool:
        return self.code not in (SEND_LIMIT, ErrorCode.INTERNAL, ErrorCode.STILL_SENDING)


class RateLimitedError(RefusedError):
    def __init__(self, seconds: float) -> None:
        super().__init__(
            ErrorCode.RATE_LIMIT,
            f"The service's rate limit is reached. Try again in {seconds:.0f} s.",
        )
        self.seconds = seconds


def hosted_error(code: int, message: str) -> AiondaError:
    if code in _KEY_PROBLEMS:
        return AuthenticationError(_KEY_PROBLEMS[code])
    advice = _REFUSALS.get(code) or f"The service refused: {message or f'error {code}'}"
    return HostedRefusedError(_OUR_CODES.get(code, code), advice)
