"""§16.5: whether a certificate that OpenSSL accepts is also the server's own."""

import re
import ssl
from collections.abc import Callable

from aionda_tui.base.errors import GuardianError
from aionda_tui.protocol.transport.certificates import CertificateReport
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.transport.tls import Certificate

_INTERCEPTORS = (
    "Zscaler",
    "Netskope",
    "Fortinet",
    "Palo Alto",
    "Blue Coat",
    "Check Point",
    "Barracuda",
    "Sophos",
    "WatchGuard",
    "Cisco Umbrella",
)
_TRUSTED = ("Google Trust Services", "Cloudflare", "Let's Encrypt", "DigiCert", "Sectigo")
_OUT_OF_DATE = {9: "is not valid yet", 10: "has expired"}  # By OpenSSL's X509_V_ERR numbers.
_OTHER_HOST = (62, 64)


def screen(
    endpoint: Endpoint, chain: list[Certificate], objection: ssl.SSLCertVerificationError | None
) -> None:
    """The checks that need no server key."""
    issuers = [_squeezed(name) for one in chain for name in one.issuer.values()]
    for product in _INTERCEPTORS:
        if any(_squeezed(product) in name for name in issuers):
            raise GuardianError(
                f"The TLS certificate of {endpoint.url} comes from {product}, which intercepts "
                "connections. Use another network, or have this server exempted."
            )
    if objection is not None:
        raise GuardianError(
            f"The TLS certificate of {endpoint.url} {describe_objection(objection)}"
        )


def describe_objection(objection: ssl.SSLCertVerificationError) -> str:
    """The end of a sentence about a certificate, and what to do."""
    if objection.verify_code in _OUT_OF_DATE:
        return (
            f"{_OUT_OF_DATE[objection.verify_code]}. Check this machine's clock; "
            "if it is right, tell the server's operator."
        )
    if objection.verify_code in _OTHER_HOST:
        return "is for another host. Check the server address."
    return "is not trusted. For a private one, give --ca-file."


def vouch(
    endpoint: Endpoint, chain: list[Certificate], report: Callable[[], CertificateReport]
) -> str:
    """Why the certificate is accepted. OpenSSL has matched it to the host already.

    Anyone can call an authority "Let's Encrypt", so an issuer's name counts only under a public root.
    """
    leaf, public = chain[0], chain[-1].is_public_root()
    if leaf.is_in(endpoint.ca_certificate):
        return "it is the one in your CA file"
    if public and leaf.issuer_organisation.startswith(_TRUSTED):
        return "the issuer is a trusted one"
    own = report()
    if own.fingerprint == leaf.fingerprint:
        return "the server's signed report names it"
    if public and leaf.issuer_organisation == _organisation(own.issuer or ""):
        return "the server's signed report names its issuer"
    if not own.fingerprint and (public or endpoint.ca_certificate):
        return "its authority is trusted; the server does not know its proxy's certificate"
    raise GuardianError(
        f"The TLS certificate of {endpoint.url}, from {leaf.issuer_name}, is not "
        + (
            "the one that the server reports as its own. Something is intercepting."
            if own.fingerprint
            else "from a public authority, and the server cannot confirm it. "
            "If it is the operator's, give --ca-file."
        )
    )


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _organisation(distinguished_name: str) -> str | None:
    """From RFC 4514's form, or from either that OpenSSL prints."""
    found = re.search(r'(?:^|[,/])\s*O\s*=\s*(?:"([^"]+)"|((?:\\.|[^,/])+))', distinguished_name)
    return re.sub(r"\\(.)", r"\1", found[1] or found[2]).strip() if found else None
