"""Guardian for the hosted service, of which it is not known whether it signs these replies.

Any signature that arrives is checked. Until one has, TLS is relied on and the badge says so; from
then on an unsigned reply is refused.
"""

import shlex
import time
from collections.abc import Callable, Mapping
from datetime import timedelta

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

_NOTICE = timedelta(30)


class HostedGuardian(Guardian):
    def __init__(
        self,
        installed: ServerKeys,
        *,
        signs: bool,
        on_first_signature: Callable[[], None],
        clock: Callable[[], float] = time.time,
        on_warning: Callable[[str], object] = lambda _: None,
        added_as: str = "",
    ) -> None:
        """`signs` is whether this profile has ever seen a signed reply.

        `on_warning` is told once, at the first reply, if the last key is about to expire.
        """
        super().__init__(
            ServerKeys(keys=parse_server_keys(PUBLISHED_KEYS).keys | installed.keys), clock
        )
        self._signs = signs
        self._on_first_signature = on_first_signature
        self._on_warning = on_warning
        self._added_as = added_as
        self._has_replied = False

    @property
    def warning(self) -> str:
        """What to say while the last key is about to expire. Aionda's key file gives no date for it."""
        last = max(self.keys.values(), key=lambda key: key.valid_until)
        begins = last.warn_after or last.valid_until - _NOTICE
        if not begins.timestamp() < self._clock() <= last.valid_until.timestamp():
            return ""
        account = f" --account {shlex.quote(self._added_as)}" if self._added_as else ""
        return (
            f"Aionda's signing key expires on {last.valid_until:%Y-%m-%d}. Mail will still work, but"
            " only TLS will vouch for it. Upgrade aionda, or install Aionda's next key with"
            f" `aionda account server-key FILE{account}`."
        )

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
        is_first, self._has_replied = not self._has_replied, True
        if is_first and self.warning:
            self._on_warning(self.warning)
        if SIGNATURE_HEADER not in headers and not self._signs:
            self._verified = GuardianState.TLS_ONLY
            return
        super().check(headers, body)
        if not self._signs:
            self._signs = True
            self._on_first_signature()

    def _verify(self, headers: Mapping[str, str], body: bytes) -> GuardianState:
        if headers.get(KEY_ID_HEADER) in self._keys.keys:
            state = super()._verify(headers, body)
            is_ageing = state is GuardianState.VERIFIED and self.warning
            return GuardianState.KEY_AGEING if is_ageing else state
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
