"""§16 on the wire: HTTP to a pinned server, with its certificates and its replies checked."""

import ssl
from collections.abc import Mapping
from contextlib import closing, suppress
from urllib.parse import urlencode

from aionda_tui.base.errors import ConnectionFailedError, GuardianError, InputError, LimitError
from aionda_tui.protocol.transport.certificates import REPORT_COMMAND, CertificateReport
from aionda_tui.protocol.transport.envelope import Codec, MalformedError
from aionda_tui.protocol.transport.server_keys import (
    KEY_FILE_PATH,
    KEY_ID_HEADER,
    NEXT_KEY_ID_HEADER,
    environment_of_key,
    parse_server_keys,
)
from aionda_tui.transport import issuers
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.transport.guardian import AcceptedCertificate, Guardian
from aionda_tui.transport.http import Http
from aionda_tui.transport.tls import Certificate


class GuardedHttp(Http):
    def __init__(
        self, endpoint: Endpoint, guardian: Guardian, signer: Endpoint | None = None
    ) -> None:
        """`signer` is the pinned server, if `endpoint` is another host of the same service."""
        super().__init__(endpoint)
        self.guardian = guardian
        self._signer = signer or self.endpoint
        self._announced = ""

    def check(self, headers: Mapping[str, str], body: bytes) -> None:
        """§16.3. Raises unless the reply is the pinned server's."""
        guardian, key_id = self.guardian, headers.get(KEY_ID_HEADER, "")
        if guardian.may_learn(key_id):
            self._learn_keys()
        wanted, found = self._signer.environment, environment_of_key(key_id)
        if wanted and found and wanted != found:
            raise guardian.alarm(
                f"The reply is signed with a {found} key, and {self._signer.url} is a {wanted} address."
            )
        guardian.check(headers, body)
        announced = headers.get(NEXT_KEY_ID_HEADER, "")
        if announced != self._announced and guardian.may_learn(announced):
            self._announced = announced
            with suppress(ConnectionFailedError):  # The reply in hand is good.
                self._learn_keys()

    def _learn_keys(self) -> None:
        with closing(Http(self._signer)) as http, suppress(InputError, LimitError):
            self.guardian.learn(parse_server_keys(http.get(KEY_FILE_PATH)[1]).endorsements)

    def inspect(
        self, chain: list[Certificate], objection: ssl.SSLCertVerificationError | None
    ) -> None:
        """§16.5 and §16.6."""
        guardian = self.guardian
        try:
            super().inspect(chain, objection)
            leaf = chain[0]
            seen = (self.endpoint.host, leaf.fingerprint)
            if seen not in guardian.certificates:
                reason = issuers.vouch(self.endpoint, chain, lambda: self._report(leaf))
                guardian.certificates[seen] = AcceptedCertificate(leaf.issuer_name, reason)
        except GuardianError as error:
            raise guardian.alarm(str(error)) from None

    def _report(self, leaf: Certificate) -> CertificateReport:
        """On a connection of its own, which carries no secret and need not be an honest one."""
        query = {"api": 1, "cmd": REPORT_COMMAND, "hostname": self.endpoint.host}
        with closing(Http(self._signer)) as http:
            response, body = http.get(f"/?{urlencode(query | {'seen': leaf.fingerprint})}")
        doubt = (
            f"The TLS certificate of {self.endpoint.url} is from {leaf.issuer_name}, "
            "and the server did not confirm it."
        )
        try:
            self.check(response.headers, body)
            self.guardian.require_signature(response.headers)
            return Codec.JSON.decode(body, CertificateReport)
        except GuardianError as error:
            raise GuardianError(f"{doubt} {error}") from None
        except MalformedError:
            raise GuardianError(
                f"{doubt} Something is intercepting, or the server needs an upgrade."
            ) from None
