"""One request to a URL that a stranger chose: HTTPS, to a public address, with no redirect.

The name is resolved once and the connection is made to the address that was checked, so a second
answer from DNS cannot lead elsewhere. For the same reason no proxy is used.
"""

import http.client
import ipaddress
import socket
import ssl
import string
from contextlib import closing
from urllib.parse import quote, urlsplit

from aionda_tui.base.errors import AiondaError, ConnectionFailedError, InputError
from aionda_tui.mime.links import host_of

_PATIENCE = 15
_GLOBAL_UNICAST = ipaddress.ip_network("2000::/3")
_NAT64 = ipaddress.ip_network("64:ff9b::/96")


def is_public(address: str) -> bool:
    parsed = ipaddress.ip_address(address)
    if isinstance(parsed, ipaddress.IPv6Address):
        if parsed in _NAT64:
            return is_public(str(ipaddress.IPv4Address(parsed.packed[-4:])))
        if parsed not in _GLOBAL_UNICAST or parsed.sixtofour or parsed.teredo:
            return False
    return parsed.is_global and not parsed.is_multicast


def post_form(url: str, form: str) -> None:
    """Nothing but `form` is sent: no cookie, no credentials, no name of this program."""
    try:
        parts, host = urlsplit(url), host_of(url).strip("[]")
        port = parts.port or http.client.HTTPS_PORT
    except ValueError:
        raise InputError("The address is not a valid URL.") from None
    if parts.scheme != "https" or not host or "@" in parts.netloc or "\\" in parts.netloc:
        raise InputError("Only a plain https:// address is contacted.")
    path = quote((parts.path or "/") + f"?{parts.query}" * bool(parts.query), string.punctuation)
    try:
        with closing(http.client.HTTPSConnection(host, port)) as connection:
            connection.sock = _connect(host, port)
            connection.request(
                "POST", path, form, {"Content-Type": "application/x-www-form-urlencoded"}
            )
            with connection.getresponse() as response:
                status = response.status
    except ssl.SSLCertVerificationError:
        raise ConnectionFailedError(f"The TLS certificate of {host} is not trusted.") from None
    except (OSError, ValueError, http.client.HTTPException):
        raise ConnectionFailedError(f"{host} cannot be reached, or did not answer.") from None
    if not 200 <= status < 300:
        what = "a redirect, which is not followed" if 300 <= status < 400 else f"status {status}"
        raise AiondaError(f"{host} answered with {what}. You may still be on the list.")


def _connect(host: str, port: int) -> ssl.SSLSocket:
    addresses = [str(one[4][0]) for one in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]
    if not all(map(is_public, addresses)):
        raise InputError(f"{host} is on this machine or a private network, and is not contacted.")
    for address in addresses[:4]:
        try:
            plain = socket.create_connection((address, port), _PATIENCE)
        except OSError:
            continue
        with plain:
            return ssl.create_default_context().wrap_socket(plain, server_hostname=host)
    raise ConnectionError
