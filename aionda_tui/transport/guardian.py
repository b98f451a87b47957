"""§16.3: every reply must carry a fresh signature by a pinned key. Anything less stops the call."""

import base64
import threading
import time
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from enum import Enum, auto
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.errors import GuardianError
from aionda_tui.base.text import counted
from aionda_tui.protocol.transport.server_keys import (
    KEY_ID_HEADER,
    SIGNATURE_HEADER,
    TIMESTAMP_HEADER,
    Endorsement,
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


class AcceptedCertificate(NamedTuple):
    issuer: str
    reason: str


class Guardian:
    def __init__(
        self,
        keys: ServerKeys,
        clock: Callable[[], float] = time.time,
        on_new_keys: Callable[[], None] = lambda: None,
    ) -> None:
        """After a rotation, `keys` is brought up to date and `on_new_keys` should save it."""
        self._keys = keys
        self._clock = clock
        self._on_new_keys = on_new_keys
        self._learning = threading.Lock()
        self.certificates: dict[tuple[str, str], AcceptedCertificate] = {}
        """By host and fingerprint."""
        self.key_id = ""
        """Of the last good signature."""
        self.clock_offset: float | None = None
        """How many seconds this machine was ahead of the last signature."""
        self._verified = GuardianState.UNCHECKED
        self._alarm: GuardianState | None = None
        self.incident = ""
        """What last went wrong."""

    @property
    def state(self) -> GuardianState:
        """A failure shows until it is acknowledged: the next good reply must not hide it."""
        return self._alarm or self._verified

    @property
    def keys(self) -> dict[str, ServerKey]:
        return self._keys.keys

    def may_learn(self, key_id: str) -> bool:
        return bool(key_id) and key_id not in self.keys

    def learn(self, endorsements: list[Endorsement]) -> None:
        """§16.4: pin the successors that pinned keys have named."""
        from aionda_tui.protocol.transport.succession import follow

        with self._learning:
            keys = follow(self.keys, endorsements, datetime.fromtimestamp(self._clock(), UTC))
            if keys != self.keys:
                self._keys.keys = keys
                self._on_new_keys()

    def require_signature(self, headers: Mapping[str, str]) -> None:
        """After `check`, for a reply that TLS cannot vouch for in a signature's place."""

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
                "The reply is signed with a key that is not pinned. This may be another server. "
                "If its operator has replaced the key, run `aionda account server-key FILE`."
            )
        key.verify_key.verify(body, timestamp, signature)
        now = self._clock()
        self.key_id, self.clock_offset = headers[KEY_ID_HEADER], now - timestamp
        if abs(now - timestamp) > limits.SIGNATURE_AGE:
            # Only a reply from the past can be a replay.
            other = "an old reply was replayed" if now > timestamp else "the server's is wrong"
            raise GuardianError(
                f"This machine's clock is probably wrong: it is {describe_offset(now - timestamp)} "
                f"the server's. Set it. If it is right, {other}."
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


def describe_offset(seconds: float) -> str:
    """Such as "3 hours ahead of"."""
    units = ((limits.DAY, "day"), (limits.HOUR, "hour"), (limits.MINUTE, "minute"))
    size, unit = next((one for one in units if abs(seconds) >= 2 * one[0]), (1, "second"))
    return f"{counted(round(abs(seconds) / size), unit)} {'ahead of' if seconds > 0 else 'behind'}"
