"""§16.3: every reply must carry a fresh signature by a pinned key. Anything less stops the call."""

import base64
import time
from collections.abc import Callable, Mapping
from enum import Enum, auto

from aionda_tui.base import limits
from aionda_tui.base.errors import GuardianError
from aionda_tui.protocol.server_keys import (
    KEY_ID_HEADER,
    SIGNATURE_HEADER,
    TIMESTAMP_HEADER,
    ServerKey,
    ServerKeys,
)


class GuardianState(Enum):
    """The badges of §16.7."""

    UNCHECKED = auto()
    VERIFIED = auto()
    KEY_AGEING = auto()
    TLS_ONLY = auto()
    KEY_EXPIRED = auto()
    """This and TLS_ONLY are for the hosted service only."""
    UNSIGNED = auto()
    FAILED = auto()


class Guardian:
    def __init__(self, keys: ServerKeys, clock: Callable[[], float] = time.time) -> None:
        self._keys = keys
        self._clock = clock
        self._verified = GuardianState.UNCHECKED
        self._alarm: GuardianState | None = None
        self.incident = ""
        """What last went wrong."""

    @property
    def state(self) -> GuardianState:
        """A failure shows until it is acknowledged: the next good reply must not hide it."""
        return self._alarm or self._verified

    def acknowledge(self) -> None:
        self._alarm = None

    def check(self, headers: Mapping[str, str], body: bytes) -> None:
        if SIGNATURE_HEADER not in headers:
            message = (
                "The reply is not signed. Check the server address; something may be intercepting."
            )
            raise self.alarm(message, GuardianState.UNSIGNED)
        try:
            self._verified = self._verify(headers, body)
        except GuardianError as error:
            raise self.alarm(str(error)) from None

    def _verify(self, headers: Mapping[str, str], body: bytes) -> GuardianState:
        try:
            signature = base64.b64decode(headers[SIGNATURE_HEADER], validate=True)
            timestamp = int(headers[TIMESTAMP_HEADER][:20])
            key = self._keys.keys.get(headers[KEY_ID_HEADER])
        except (KeyError, ValueError):
            raise GuardianError("The reply's signature headers are incomplete.") from None
        if key is None:
            raise GuardianError(
                "The reply is signed with a key that is not pinned. This may be another server."
            )
        key.verify_key.verify(body, timestamp, signature)
        now = self._clock()
        if abs(now - timestamp) > limits.SIGNATURE_AGE:
            raise GuardianError(
                f"The reply's time is {abs(now - timestamp) / 60:,.0f} minutes off. "
                "Check this machine's clock; otherwise an old reply was replayed."
            )
        if not key.valid_from.timestamp() <= now <= key.valid_until.timestamp():
            return self._out_of_date(key)
        ageing = key.warn_after is not None and now > key.warn_after.timestamp()
        return GuardianState.KEY_AGEING if ageing else GuardianState.VERIFIED

    def _out_of_date(self, key: ServerKey) -> GuardianState:
        raise GuardianError(
            f"The server's key is valid from {key.valid_from:%Y-%m-%d} to "
            f"{key.valid_until:%Y-%m-%d} only. Ask the operator for a new key file."
        )

    def alarm(self, message: str, state: GuardianState = GuardianState.FAILED) -> GuardianError:
        """Turn the badge red, and give the error to raise."""
        self._verified, self._alarm, self.incident = GuardianState.UNCHECKED, state, message
        return GuardianError(message)
