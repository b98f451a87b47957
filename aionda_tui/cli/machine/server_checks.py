"""What `aionda doctor` finds out about the server and the clock. Nothing secret is sent."""

import time
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.profile import Profile
from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, ConnectionFailedError
from aionda_tui.base.findings import Finding
from aionda_tui.mime.headers import parse_date
from aionda_tui.protocol.account.commands import Ping
from aionda_tui.protocol.transport.certificates import REPORT_COMMAND
from aionda_tui.protocol.transport.server_keys import SIGNATURE_HEADER
from aionda_tui.transport.channel import Channel, offered_keys
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.transport.explanations import describe_certificates, describe_key
from aionda_tui.transport.guarded import GuardedHttp
from aionda_tui.transport.guardian import Guardian, GuardianState, describe_offset
from aionda_tui.transport.hosted_guardian import HostedGuardian

_SET_THE_CLOCK = "Turn on network time, as with `timedatectl set-ntp true`."
_NEW_KEY_FILE = "Get a newer public_key.json, and run `aionda account server-key FILE`."


def examine(
    endpoint: Endpoint | None, profile: Profile | None, *, offline: bool
) -> Iterator[tuple[str, Finding]]:
    """Of `endpoint`, or else of the profile's server."""
    has_none = profile is not None and not profile.server.url
    if profile and not has_none and (endpoint is None or endpoint.url == profile.server.url):
        endpoint = Endpoint(profile.server.url, profile.server.ca_certificate)
    else:
        profile = None
    visit = _Visit(endpoint, profile) if endpoint and not offline else None
    if visit is None:
        reason = "--offline is given." if offline else "give --server URL, or make a profile."
        if has_none and not endpoint:
            reason = "the profile has none. `aionda sync` tries those of its mail accounts."
        yield "server", Finding(None, f"Not checked: {reason}")
    else:
        yield from (("server", one) for one in visit.findings())
    if profile and not profile.can(Capability.ALWAYS_SIGNED):
        hosted = HostedGuardian(profile.server.keys, signs=False, on_first_signature=lambda: None)
        if hosted.warning:
            yield "key", Finding(None, hosted.warning)
    yield "clock", _clock(visit.clock_offset if visit else None)


class _Visit:
    def __init__(self, endpoint: Endpoint, profile: Profile | None) -> None:
        self._endpoint, self._profile = endpoint, profile
        self.clock_offset: float | None = None

    def findings(self) -> Iterator[Finding]:
        guardian = None
        try:
            guardian = self._guardian()
            hosted = isinstance(guardian, HostedGuardian)
            yield Finding(True, self._ask_hosted(guardian) if hosted else self._ping(guardian))
            yield Finding(True, f"TLS: {describe_certificates(self._endpoint.url, guardian)[0]}")
            yield self._key(guardian)
        except ConnectionFailedError as error:
            yield Finding(False, str(error), "Check the network, and that the server is running.")
        except AiondaError as error:
            yield Finding(False, str(error))
        if guardian and guardian.clock_offset is not None:
            self.clock_offset = guardian.clock_offset

    def _guardian(self) -> Guardian:
        if self._profile is None:
            return Guardian(offered_keys(self._endpoint)[0])
        keys = self._profile.server.keys
        if not self._profile.can(Capability.ALWAYS_SIGNED):
            return HostedGuardian(keys, signs=False, on_first_signature=lambda: None)
        return Guardian(keys)

    def _ping(self, guardian: Guardian) -> str:
        with closing(Channel(self._endpoint, guardian)) as channel:
            pong = channel.call(Ping())
        return f"{self._endpoint.url} serves @{pong.domain}, with version {pong.version}."

    def _ask_hosted(self, guardian: Guardian) -> str:
        with closing(GuardedHttp(self._endpoint, guardian)) as http:
            response, body = http.get(f"/?api=1&cmd={REPORT_COMMAND}")
            if date := parse_date(response.headers.get("Date", "")):
                self.clock_offset = time.time() - date.timestamp()
            if SIGNATURE_HEADER in response.headers:
                http.check(response.headers, body)
        return f"{self._endpoint.url} answers. The API key was not tried."

    def _key(self, guardian: Guardian) -> Finding:
        if guardian.state is GuardianState.KEY_EXPIRED:
            return Finding(False, "The pinned key has expired.", _NEW_KEY_FILE)
        if (key := guardian.keys.get(guardian.key_id)) is None:
            return Finding(None, "That reply was not signed, so TLS alone vouches for it.")
        text = f"Key {describe_key(guardian.key_id, key, in_use=False)}."
        if self._profile is None:
            return Finding(None, f"{text} It is not pinned here: {key.fingerprint}")
        if guardian.state is GuardianState.KEY_AGEING and key.successor_id not in guardian.keys:
            return Finding(None, f"{text} It is due to be replaced.", _NEW_KEY_FILE)
        return Finding(True, text)


def _clock(offset: float | None) -> Finding:
    if offset is None:
        now = f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"
        return Finding(None, f"It says {now}. There is no server's time to compare it with.")
    text = f"It is {describe_offset(offset)} the server's."
    if abs(offset) > limits.SIGNATURE_AGE:
        return Finding(False, f"{text} Guardian refuses every reply.", _SET_THE_CLOCK)
    if abs(offset) > limits.MINUTE:
        return Finding(None, f"{text} From 5 minutes on, replies are refused.", _SET_THE_CLOCK)
    return Finding(True, "It agrees with the server's to within a minute.")
