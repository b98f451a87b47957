"""HTTP with bounded replies, no redirects, and failures in plain words."""

import ssl
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import httpx

from aionda_tui.base import limits
from aionda_tui.base.errors import (
    ConnectionFailedError,
    LimitError,
    UnreachableError,
)
from aionda_tui.transport import issuers
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.transport.http_client import http_client
from aionda_tui.transport.tls import Certificate, inspected_context

_GATEWAY_DOWN = (502, 503, 504)


class ConnectionDroppedError(ConnectionFailedError):
    """The connection broke in use, as an idle one does. A new one may work at once."""


class Http:
    """By itself, only for what is public. A secret goes through `GuardedHttp`."""

    def __init__(self, endpoint: Endpoint) -> None:
        self.endpoint = Endpoint.parse(endpoint.url, endpoint.ca_certificate)
        self.tls = inspected_context(self.endpoint, self.inspect)
        self._client = http_client(self.tls)

    def inspect(
        self, chain: list[Certificate], objection: ssl.SSLCertVerificationError | None
    ) -> None:
        issuers.screen(self.endpoint, chain, objection)

    def get(self, path: str, patience: float = 20) -> tuple[httpx.Response, bytes]:
        """A small document."""
        with self.stream("GET", path, {}, patience=patience) as response:
            return response, read_body(response, 256 * limits.KIB)

    @contextmanager
    def stream(
        self,
        method: str,
        path: str,
        headers: Mapping[str, str],
        body: bytes | None = None,
        patience: float = 60,
    ) -> Iterator[httpx.Response]:
        url = self.endpoint.url
        if self._client.is_closed:
            raise ConnectionFailedError("The connection was closed.")
        timeout = httpx.Timeout(patience, connect=10)
        try:
            with self._client.stream(
                method, url + path, headers=headers, content=body, timeout=timeout
            ) as response:
                if response.status_code in _GATEWAY_DOWN:
                    raise ConnectionFailedError(f"The server at {url} is down for now.")
                if response.status_code == httpx.codes.REQUEST_ENTITY_TOO_LARGE:
                    raise LimitError(
                        "The server, or a proxy in front of it, takes nothing this large."
                    )
                yield response
            # httpx ties a response and its stream in a cycle, which would keep the request's body.
            response.stream = httpx.ByteStream(b"")
        except (httpx.ReadError, httpx.WriteError, httpx.RemoteProtocolError):
            raise ConnectionDroppedError(f"The connection to {url} was lost.") from None
        except (httpx.ReadTimeout, httpx.WriteTimeout):
            raise ConnectionFailedError(f"The server at {url} did not answer in time.") from None
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError):
            raise UnreachableError(f"Cannot reach the server at {url}.") from None

    def close(self) -> None:
        self._client.close()


def read_body(response: httpx.Response, limit: int = limits.REQUEST_BYTES) -> bytes:
    chunks, size = [], 0
    for chunk in response.iter_raw():
        size += len(chunk)
        if size > limit:
            raise LimitError("The server's reply is too large.")
        chunks.append(chunk)
    return b"".join(chunks)
