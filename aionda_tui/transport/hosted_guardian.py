"""Guardian for the hosted service, of which it is not known whether it signs these replies.

Any signature that arrives is checked. Until one has, TLS is relied on and the badge says so; from
then on an unsigned reply is refused.
"""

import time
from collections.abc import Callable, Mapping

from aionda_tui.base.errors import GuardianError
from aionda_tui.protocol.hosted.records import PUBLISHED_KEYS
from aionda_tui.protocol.transport.server_keys import (
    KEY_ID_HEADER,
    SIGNATURE_HEADER,
    ServerKey,
    ServerKeys,
    parse_server_keys,
)
from aionda_tui.transport.guardian import Guardian, GuardianState


class HostedGuardian(Guardian):
    def __init__(
        self,
        installed: ServerKeys,
        *,
        signs: bool,
        on_first_signature: Callable[[], None],
        clock: Callable[[], float] = time.time,
    ) -> None:
        """`signs` is whether this profile has ever seen a signed reply."""
        super().__init__(
            ServerKeys(keys=parse_server_keys(PUBLISHED_KEYS).keys | installed.keys), clock
        )
        self._signs = signs
        self._on_first_signature = on_first_signature

    def may_learn(self, key_id: str) -> bool:  # noqa: ARG002
        return False  # Aionda hands out new keys with its software.

    def require_signature(self, headers: Mapping[str, str]) -> None:
        key = self.keys.get(headers.get(KEY_ID_HEADER, ""))
        if (
            SIGNATURE_HEADER not in headers
            or not key
            or key.valid_until.timestamp() < self._clock()
        ):
            raise GuardianError("Its report is not signed by a key that is pinned and in date.")

    def check(self, headers: Mapping[str, str], body: bytes) -> None:
        if SIGNATURE_HEADER not in headers and not self._signs:
            self._verified = GuardianState.TLS_ONLY
            return
        super().check(headers, body)
        if not self._signs:
            self._signs = True
            self._on_first_signature()

    def _verify(self, headers: Mapping[str, str], body: bytes) -> GuardianState:
        if headers.get(KEY_ID_HEADER) in self._keys.keys:
            return super()._verify(headers, body)
        if all(key.valid_until.timestamp() < self._clock() for key in self._keys.keys.values()):
            return GuardianState.KEY_EXPIRED
        raise GuardianError(
            "The reply is signed with a key that is not known. If Aionda has published a newer "
            "public_key.json, install it with `aionda account server-key FILE`."
        )

    def _out_of_date(self, key: ServerKey) -> GuardianState:
        return (
            GuardianState.KEY_EXPIRED
            if key.valid_until.timestamp() < self._clock()
            else super()._out_of_date(key)
        )
