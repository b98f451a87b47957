"""One request to a URL that a stranger chose: HTTPS, to a public address, with no redirect.

The name is resolved once and the connection is made to the address that was checked, so a second
answer from DNS cannot lead elsewhere. Behind a proxy no name is resolved here, since that would
tell the local network. There the name must look public, and its certificate must bear that out.
"""

import http.client
import ipaddress
import re
import socket
import ssl
import string
from contextlib import closing, suppress
from urllib.parse import quote, urlsplit

from aionda_tui.base.errors import AiondaError, ConnectionFailedError, InputError
from aionda_tui.mime.links import host_of
from aionda_tui.transport.proxies import proxy_for
from aionda_tui.transport.sockets import open_socket

_PATIENCE = 15
_GLOBAL_UNICAST = ipaddress.ip_network("2000::/3")
_NAT64 = ipaddress.ip_network("64:ff9b::/96")
_PUBLIC_NAME = re.compile(r"([a-z0-9_-]+\.)+(?P<top>[a-z]{2,}|xn--[a-z0-9-]+)\.?", re.I)
_PRIVATE_TOPS = ("arpa", "corp", "home", "internal", "lan", "local", "localdomain", "localhost")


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
    with (_through_proxy if proxy_for(host, port) else _directly)(host, port) as plain:
        return ssl.create_default_context().wrap_socket(plain, server_hostname=host)


def _through_proxy(host: str, port: int) -> socket.socket:
    try:
        public = is_public(host)
    except ValueError:
        name = _PUBLIC_NAME.fullmatch(host)
        public = name is not None and name["top"].lower() not in _PRIVATE_TOPS
    if not public:
        raise _private(host)
    return open_socket(host, port, _PATIENCE)


def _directly(host: str, port: int) -> socket.socket:
    addresses = [str(one[4][0]) for one in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]
    if not all(map(is_public, addresses)):
        raise _private(host)
    for address in addresses[:4]:
        with suppress(OSError):
            return socket.create_connection((address, port), _PATIENCE)
    raise ConnectionError


def _private(host: str) -> InputError:
    return InputError(f"{host} is on this machine or a private network, and is not contacted.")
