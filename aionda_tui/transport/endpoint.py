"""A server's address, and the rule that plain HTTP is for loopback only."""

from dataclasses import dataclass
from urllib.parse import urlsplit

from aionda_tui.base.errors import InputError
from aionda_tui.base.network import is_loopback
from aionda_tui.protocol.transport.server_keys import Environment


@dataclass(frozen=True)
class Endpoint:
    url: str
    ca_certificate: str = ""
    """PEM, trusted in place of the public authorities, for a server with a private one."""

    @classmethod
    def parse(cls, text: str, ca_certificate: str = "") -> "Endpoint":
        text = text.strip()
        try:
            parts = urlsplit(text if "://" in text else f"//{text}")
            host, _ = parts.hostname, parts.port
        except ValueError:
            host = None
        if (
            not host
            or parts.scheme not in ("", "http", "https")
            or " " in text
            or not text.isprintable()
        ):
            raise InputError("A server address looks like https://mail.example.org.")
        if parts.username or parts.query:
            raise InputError("A server address takes no user name and no query.")
        if parts.scheme == "http" and not is_loopback(host):
            raise InputError("Plain HTTP is allowed on loopback only. Use an https:// address.")
        scheme = parts.scheme or ("http" if is_loopback(host) else "https")
        return cls(f"{scheme}://{parts.netloc.lower()}{parts.path.rstrip('/')}", ca_certificate)

    @property
    def host(self) -> str:
        return urlsplit(self.url).hostname or ""

    @property
    def port(self) -> int:
        return urlsplit(self.url).port or (443 if self.url.startswith("https:") else 80)

    @property
    def is_local(self) -> bool:
        return is_loopback(self.host)

    @property
    def environment(self) -> Environment | None:
        """None on loopback, which may be a test server or a tunnel to a real one."""
        if self.is_local:
            return None
        return "development" if self.host.startswith("dev.") else "production"
