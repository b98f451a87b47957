"""What discovery asks DNS. Behind a proxy it asks nothing, since the local network would hear."""

import ipaddress
import os
import socket
from contextlib import suppress
from typing import Any

from aionda_tui.account.provider.servers import ascii_host
from aionda_tui.base.errors import InputError
from aionda_tui.base.network import is_loopback
from aionda_tui.transport.proxies import proxy_for
from aionda_tui.transport.sockets import open_socket

SERVER_VARIABLE = "AIONDA_DNS_SERVER"
_PATIENCE = 3


class Lookups:
    """With the system's resolver, or the one that AIONDA_DNS_SERVER names, or none if that is `off`."""

    def __init__(self, domain: str) -> None:
        setting = os.environ.get(SERVER_VARIABLE, "").strip()
        self._is_off = setting == "off"
        self._server = _parse_server(setting) if setting and not self._is_off else None
        self.is_proxied = proxy_for(domain, 443) is not None

    def services(self, name: str) -> list[tuple[int, str, int]]:
        """The priority, host and port of each SRV record. A target of "." means "not offered"."""
        records = sorted(self._ask(name, "SRV"), key=lambda one: (one.priority, -one.weight))
        found = [(one.priority, ascii_host(one.target.to_text()), one.port) for one in records]
        return [one for one in found if one[1] and one[2]]

    def exchanger(self, domain: str) -> str:
        """The host that gets the domain's mail first."""
        first = min(self._ask(domain, "MX"), key=lambda one: one.preference, default=None)
        return ascii_host(first.exchange.to_text()) if first else ""

    def dial(self, host: str, port: int, timeout: float) -> socket.socket:
        if is_loopback(host):
            return open_socket(host, port, timeout)
        if not self._is_off and (self._server is None or proxy_for(host, port)):
            return open_socket(host, port, timeout)
        for record in self._ask(host, "A") or self._ask(host, "AAAA"):
            with suppress(OSError):
                return socket.create_connection((record.address, port), timeout)
        raise ConnectionError

    def _ask(self, name: str, kind: str) -> list[Any]:
        if self._is_off or self.is_proxied:
            return []
        import dns.exception
        import dns.resolver

        try:
            resolver = dns.resolver.Resolver(configure=self._server is None)
            if self._server:
                resolver.nameservers, resolver.port = [self._server[0]], self._server[1]
            return list(resolver.resolve(f"{name}.", kind, lifetime=_PATIENCE))
        except (dns.exception.DNSException, OSError):
            return []


def _parse_server(text: str) -> tuple[str, int]:
    with suppress(ValueError):
        return str(ipaddress.ip_address(text)), 53
    address, _, port = text.rpartition(":")
    with suppress(ValueError):
        if 0 < int(port) < 65536:
            return str(ipaddress.ip_address(address.strip("[]"))), int(port)
    raise InputError(f"{SERVER_VARIABLE} looks like 127.0.0.1:5353, or is off.")
