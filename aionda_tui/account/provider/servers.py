"""Where an IMAP or SMTP server is, and how TLS begins there."""

import re
import socket
from typing import Literal, NamedTuple
from urllib.parse import unquote, urlsplit

from aionda_tui.base.errors import InputError
from aionda_tui.base.network import authority, is_loopback
from aionda_tui.transport.sockets import Dial
from aionda_tui.transport.tls import verifying_context

Service = Literal["imap", "smtp"]
_PORTS = {"imaps": 993, "imap": 143, "smtps": 465, "smtp": 587}
_STARTTLS_PORTS = (143, 587, 25)


class Server(NamedTuple):
    service: Service
    host: str
    port: int
    starttls: bool
    """The connection begins in clear and is upgraded. Otherwise it is TLS from the first byte."""
    user: str = ""
    """Only where this server knows the account by another name than the other one does."""

    @classmethod
    def parse(cls, service: Service, url: str) -> "Server":
        """`imaps://host:port` or `imap://host:port`, and the like for SMTP. A bare host will do."""
        url = url.strip()
        try:
            parts = urlsplit(url if "://" in url else f"//{url}")
            host, port = ascii_host(parts.hostname or ""), parts.port
        except ValueError:
            host = ""
        if host and parts.password is not None:
            raise InputError("Leave the password out of the server's address. It is asked for.")
        if (
            not host
            or parts.scheme not in ("", service, f"{service}s")
            or parts.path.strip("/") + parts.query + parts.fragment
            or port == 0
            or not unquote(url).isprintable()
        ):
            raise InputError(
                f"An {service.upper()} server looks like {service}s://{service}.example.org, "
                f"or {service}://{service}.example.org:{_PORTS[service]} for STARTTLS."
            )
        scheme = parts.scheme or (service if port in _STARTTLS_PORTS else f"{service}s")
        user = unquote(parts.username or "")
        return cls(service, host, port or _PORTS[scheme], scheme == service, user)

    @property
    def url(self) -> str:
        user = re.sub(r"[%@:/?#\[\] ]", lambda found: f"%{ord(found[0]):02X}", self.user)
        scheme = self.service + "s" * (not self.starttls)
        return f"{scheme}://{user}{'@' * bool(user)}{authority(self.host, self.port)}"

    @property
    def may_go_without_tls(self) -> bool:
        return is_loopback(self.host)

    def connect(self, ca_certificate: str, timeout: float, dial: Dial) -> socket.socket:
        """Over verified TLS, unless that begins later with STARTTLS."""
        if self.starttls:
            return dial(self.host, self.port, timeout)
        context = verifying_context(ca_certificate)
        with dial(self.host, self.port, timeout) as plain:
            return context.wrap_socket(plain, server_hostname=self.host)

    def __str__(self) -> str:
        return f"{self.service.upper()} server {authority(self.host, self.port)}"


def ascii_host(name: str) -> str:
    """As DNS and certificates have it. Empty if it is no host name or address."""
    name = name.strip().lower().removesuffix(".")
    try:
        if not name.isascii():
            import idna  # Python's own codec turns ß into ss, which is somebody else's domain.

            name = idna.encode(name, uts46=True).decode()
        name.encode("idna")
    except ValueError:
        return ""
    return name if re.fullmatch(r"[a-z0-9_.-]{1,253}|[0-9a-f.]*:[0-9a-f:.]+", name) else ""
