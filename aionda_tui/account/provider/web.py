"""One small HTTPS request to a provider, for its settings or for a token."""

from typing import NamedTuple

import httpx

from aionda_tui.base import limits
from aionda_tui.base.errors import LimitError, UnreachableError
from aionda_tui.base.network import is_loopback
from aionda_tui.transport.http import read_body
from aionda_tui.transport.http_client import http_client
from aionda_tui.transport.sockets import Dial, open_socket
from aionda_tui.transport.tls import verifying_context

_PATIENCE = 20


class Page(NamedTuple):
    host: str
    status: int
    location: str
    """Where it redirects to. That is for the caller to follow."""
    body: bytes

    def __repr__(self) -> str:
        return f"<Page {self.status}>"


def fetch(url: str, *, form: str = "", ca_certificate: str = "", dial: Dial = open_socket) -> Page:
    """A POST if there is a `form`. Raises `UnreachableError`."""
    try:
        target = httpx.URL(url)
        host = target.raw_host.decode()
    except (httpx.InvalidURL, ValueError):
        raise UnreachableError("The provider's address is not a valid URL.") from None
    if target.scheme != "https" and not is_loopback(host):
        raise UnreachableError(f"{host} is not contacted without TLS.")
    headers = {"Content-Type": "application/x-www-form-urlencoded"} if form else {}
    try:
        with (
            http_client(verifying_context(ca_certificate), dial) as client,
            client.stream(
                "POST" if form else "GET", target, content=form, headers=headers, timeout=_PATIENCE
            ) as response,
        ):
            location = str(response.next_request.url) if response.next_request else ""
            return Page(host, response.status_code, location, read_body(response, 256 * limits.KIB))
    except (httpx.HTTPError, httpx.InvalidURL, LimitError, ValueError) as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            raise UnreachableError(f"The TLS certificate of {host} is not trusted.") from None
        raise UnreachableError(f"{host} cannot be reached, or did not answer.") from None
