"""Which proxy a connection goes through. Nothing else reads the proxy variables.

Every protocol gets the same answer, so that none of them shows this machine's address while the
others hide it. A setting that cannot be understood is an error, and never means "no proxy".
"""

import ipaddress
import os
import re
import sys
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from aionda_tui.base.errors import UnreachableError
from aionda_tui.base.network import authority, is_loopback, is_within

# All that leaves this machine is TLS, which is why HTTP_PROXY comes last.
VARIABLES = ("https_proxy", "HTTPS_PROXY", "all_proxy", "ALL_PROXY", "http_proxy", "HTTP_PROXY")
_DEFAULT_PORTS = {"http": 80, "https": 443, "socks5": 1080, "socks5h": 1080}
_WITH_PORT = re.compile(r"(\[.*\]|[^:]*):([0-9]{1,5})")


class ProxyError(UnreachableError):
    """The proxy is set wrongly, is down, or would not connect."""

    title = "Proxy problem"


class NoRouteError(ProxyError):
    """The proxy works, but did not reach this host. It may reach another."""


@dataclass(frozen=True)
class Proxy:
    variable: str
    scheme: str
    host: str
    port: int
    user: str = field(repr=False)
    password: str = field(repr=False)

    def __str__(self) -> str:
        return f"{self.scheme}://{authority(self.host, self.port)} ({self.variable})"


def proxy_for(host: str, port: int) -> Proxy | None:
    """None for a direct connection. No name is looked up to decide."""
    if is_loopback(host):
        return None
    exemptions = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if any(_exempts(one, host, port) for one in exemptions.replace(",", " ").lower().split()):
        return None
    return configured_proxy()


def configured_proxy() -> Proxy | None:
    for variable in VARIABLES:
        if value := os.environ.get(variable, "").strip():
            return _parse(variable, value)
    if sys.platform == "darwin":
        from urllib.request import getproxies

        if value := getproxies().get("https", ""):
            return _parse("System Settings", value)
    return None


def _parse(variable: str, value: str) -> Proxy:
    try:
        url = urlsplit(value if "://" in value else f"http://{value}")
        host, port = (url.hostname or "").encode("idna").decode(), url.port
    except ValueError:
        host = ""
    if not re.fullmatch(r"[\w.:-]+", host) or url.scheme not in _DEFAULT_PORTS or url.path[1:]:
        # The value is not repeated, because it may hold a password.
        raise ProxyError(
            f"{variable} is not understood, so no connection was made. "
            "A proxy looks like socks5://127.0.0.1:1080 or http://proxy.example.org:3128."
        )
    user, password = unquote(url.username or ""), unquote(url.password or "")
    return Proxy(variable, url.scheme, host, port or _DEFAULT_PORTS[url.scheme], user, password)


def _exempts(entry: str, host: str, port: int) -> bool:
    """An entry is `*`, a domain with all below it, an address or a network. It may name a port."""
    if entry == "*":
        return True
    if with_port := _WITH_PORT.fullmatch(entry):
        if int(with_port[2]) != port:
            return False
        entry = with_port[1]
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        domain = entry.removeprefix("*.").strip(".")
        return bool(domain) and is_within(host, domain)
    try:
        return address in ipaddress.ip_network(entry.strip("[]"), strict=False)
    except ValueError:
        return False
