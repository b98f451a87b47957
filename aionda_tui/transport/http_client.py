"""An httpx client whose connections come from `open_socket`, and so obey the one proxy rule."""

import ssl

import httpcore
import httpx
from httpcore._backends.sync import SyncStream

from aionda_tui import __version__
from aionda_tui.transport.sockets import Dial, open_socket


def http_client(tls: ssl.SSLContext, dial: Dial = open_socket) -> httpx.Client:
    return httpx.Client(
        transport=_Transport(tls, dial),
        trust_env=False,
        headers={"User-Agent": f"aionda-tui/{__version__}", "Accept-Encoding": "identity"},
    )


class _Transport(httpx.HTTPTransport):
    """httpx's own proxy support reads NO_PROXY differently, and waits for a SOCKS proxy forever."""

    def __init__(self, tls: ssl.SSLContext, dial: Dial) -> None:
        super().__init__(verify=tls)
        # If httpx renames its pool, this line fails, and nothing connects around the proxy.
        self._pool.close()
        self._pool = httpcore.ConnectionPool(
            tls, max_connections=100, keepalive_expiry=5, network_backend=_Backend(dial)
        )


class _Backend(httpcore.NetworkBackend):
    def __init__(self, dial: Dial) -> None:
        self._dial = dial

    def connect_tcp(
        self, host: str, port: int, timeout: float | None = None, *_: object, **_options: object
    ) -> httpcore.NetworkStream:
        try:
            return SyncStream(self._dial(host, port, timeout or 10))
        except OSError as error:
            raise httpcore.ConnectError(error) from error
