"""TLS whose every handshake is put before an inspector, before a byte is sent over it.

The hook is in the context, so it holds for whichever library opens the connection.
"""

import os
import ssl
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import certifi

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line
from aionda_tui.protocol.transport.certificates import certificate_fingerprint
from aionda_tui.transport.endpoint import Endpoint

_NAMING = ("organizationName", "organizationalUnitName", "commonName")


class Certificate(NamedTuple):
    pem: str
    issuer: dict[str, str]
    """The parts of its name that say who it is, and not where."""

    @property
    def fingerprint(self) -> str:
        return certificate_fingerprint(ssl.PEM_cert_to_DER_cert(self.pem))

    @property
    def issuer_organisation(self) -> str:
        return self.issuer.get("organizationName", "")

    @property
    def issuer_name(self) -> str:
        name = self.issuer_organisation or self.issuer.get("commonName") or "an unnamed issuer"
        return clean_line(name)[:64]

    def is_in(self, bundle: str) -> bool:
        return "".join(self.pem.split()) in "".join(bundle.split())

    def is_public_root(self) -> bool:
        """In Mozilla's list, whatever else this machine has been told to trust."""
        return self.is_in(Path(certifi.where()).read_text(errors="replace"))


Inspector = Callable[[list[Certificate], ssl.SSLCertVerificationError | None], None]
"""Given the chain, leaf first, and OpenSSL's objection if it has one. Raises to refuse."""


def inspected_context(endpoint: Endpoint, inspect: Inspector) -> ssl.SSLContext:
    def handshake(connection: Any, shake: Callable[[], None]) -> None:
        # Python 3.13 makes the chain public, but without the parsed names.
        try:
            shake()
        except ssl.SSLCertVerificationError as objection:
            inspect(_read(connection._sslobj.get_unverified_chain()), objection)
            raise
        inspect(_read(connection._sslobj.get_verified_chain()), None)

    class Socket(ssl.SSLSocket):
        def do_handshake(self, block: bool = False) -> None:
            try:
                handshake(self, lambda: ssl.SSLSocket.do_handshake(self, block))
            except BaseException:
                self.close()
                raise

    class Tunnelled(ssl.SSLObject):
        """Inside the TLS of an HTTPS proxy."""

        def do_handshake(self) -> None:
            handshake(self, super().do_handshake)

    context = _context(endpoint)
    context.sslsocket_class, context.sslobject_class = Socket, Tunnelled
    return context


def _context(endpoint: Endpoint) -> ssl.SSLContext:
    if endpoint.url.startswith("http://"):
        return ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # Unused, and loading authorities is slow.
    return verifying_context(endpoint.ca_certificate)


def verifying_context(ca_certificate: str = "") -> ssl.SSLContext:
    """Trusts the public authorities, or those in `ca_certificate` in their place."""
    if ca_certificate:
        try:
            return ssl.create_default_context(cadata=ca_certificate)
        except (ssl.SSLError, TypeError, ValueError):
            raise InputError("The CA file holds no PEM certificate.") from None
    file, directory = (os.environ.get(name) or None for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"))
    try:
        return ssl.create_default_context(
            cafile=file or (None if directory else certifi.where()), capath=directory
        )
    except OSError:
        raise InputError("SSL_CERT_FILE does not name a file of PEM certificates.") from None


def _read(chain: list[Any] | None) -> list[Certificate]:
    return [
        Certificate(
            one.public_bytes(),
            {k: v for part in one.get_info()["issuer"] for k, v in part if k in _NAMING},
        )
        for one in chain or []
    ]
