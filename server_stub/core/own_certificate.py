"""§16.6: which certificate the outside world sees for this server."""

import logging
import socket
import ssl
import threading
import time
from pathlib import Path

from aionda_tui.base import limits
from aionda_tui.base.errors import ConnectionFailedError, InputError
from aionda_tui.protocol.transport.certificates import CertificateReport, certificate_fingerprint
from server_stub.config import Config, Listen

_BETWEEN_LOOKS = 1  # Anyone can ask, and must not make the server connect without end.
_REMEMBERED = limits.HOUR  # A CDN has several certificates at once.
_BLIND = "The server cannot see its own certificate."
_log = logging.getLogger("aionda.server")


class OwnCertificate:
    def __init__(self, config: Config) -> None:
        self._config = config
        self._lock = threading.Lock()
        # Read once, as the listening socket's is.
        self._served = [_in_file(config.tls_certificate)] if config.tls_certificate else []
        self._seen_outside: dict[str, tuple[float, CertificateReport]] = {}
        self._next_look = 0.0
        for path in config.proxy_certificates:
            _in_file(path)

    def report(self, seen: str) -> CertificateReport:
        """`seen` only chooses among the server's own certificates, or has it look again."""
        config = self._config
        try:
            known = [_in_file(path) for path in config.proxy_certificates]  # They get renewed.
            if config.public_address:
                known += self._outside(*config.public_address, seen)
        except (InputError, OSError, ValueError) as error:
            _log.warning("cannot tell the proxy's certificate: %s", error)
            raise ConnectionFailedError(_BLIND) from None
        known += self._served
        unknown = CertificateReport(success=True, fingerprint="")
        return next((one for one in known if one.fingerprint == seen), [*known, unknown][0])

    def _outside(self, place: Listen, name: str, seen: str) -> list[CertificateReport]:
        with self._lock:
            now = time.monotonic()
            found = {k: v for k, v in self._seen_outside.items() if v[0] > now - _REMEMBERED}
            if seen not in found and now >= self._next_look:
                try:
                    report = _at(place, name)
                finally:
                    self._next_look = time.monotonic() + _BETWEEN_LOOKS
                found[report.fingerprint] = (now, report)
            if not found:
                raise ConnectionFailedError(_BLIND)
            self._seen_outside = found
            return [report for _, report in sorted(found.values(), key=lambda one: -one[0])]


def _in_file(path: Path) -> CertificateReport:
    from cryptography import x509
    from cryptography.hazmat.primitives.serialization import Encoding

    try:
        leaf = x509.load_pem_x509_certificate(path.read_bytes())
    except ValueError:
        raise InputError(f"{path} holds no PEM certificate.") from None
    fingerprint = certificate_fingerprint(leaf.public_bytes(Encoding.DER))
    return CertificateReport(success=True, fingerprint=fingerprint)


def _at(place: Listen, name: str) -> CertificateReport:
    from cryptography import x509

    # The certificate is only looked at, and may be from a private authority. Nothing is sent.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    with (
        socket.create_connection(place, timeout=5) as plain,
        context.wrap_socket(plain, server_hostname=name) as connection,
    ):
        der = connection.getpeercert(binary_form=True) or b""
    return CertificateReport(
        success=True,
        fingerprint=certificate_fingerprint(der),
        issuer=x509.load_der_x509_certificate(der).issuer.rfc4514_string(),
    )
