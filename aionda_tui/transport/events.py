"""Push by server-sent events. An event only says "pull now", so a lost one loses nothing."""

import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress

import httpx
import sseclient

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, ConnectionFailedError
from aionda_tui.transport.backoff import backoff
from aionda_tui.transport.channel import Channel

CONNECTED = "connected"
"""The server's first event: whatever happened before it may have been missed."""
DISCONNECTED = "disconnected"
"""Not from the server: the stream has ended, and will be opened again."""
_EVENT_BYTES = 64 * limits.KIB


Connect = Callable[[], AbstractContextManager[httpx.Response]]


@contextmanager
def open_events(channel: Channel, ticket: str) -> Iterator[httpx.Response]:
    headers = {"Authorization": f"Bearer {ticket}", "Accept": "text/event-stream"}
    with channel.http.stream(
        "GET", "/events", headers, patience=3 * limits.EVENT_KEEPALIVE
    ) as response:
        if response.is_success:
            channel.http.check(response.headers, b"")
        yield response


class EventStream:
    """Calls `on_event` with each event's name, from a thread of its own."""

    def __init__(
        self,
        connect: Connect,
        on_event: Callable[[str], None],
        stopped: threading.Event | None = None,
    ) -> None:
        """`connect` may set `stopped` to give up for good."""
        self._connect = connect
        self._on_event = on_event
        self._stopped = stopped or threading.Event()
        self._socket: socket.socket | None = None
        self._thread = threading.Thread(target=self._run, name="events", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        if connection := self._socket:
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)  # Ends the blocked read.
        self._thread.join(timeout=0.5)

    def _run(self) -> None:
        failures = 0
        while not self._stopped.is_set():
            started = time.monotonic()
            # The pull that DISCONNECTED sets off meets the same error, and reports it.
            with suppress(AiondaError):
                self._listen()
            self._socket = None
            failures = 1 if time.monotonic() - started > limits.EVENT_KEEPALIVE else failures + 1
            if not self._stopped.is_set():
                self._on_event(DISCONNECTED)
            self._stopped.wait(backoff(failures))

    def _listen(self) -> None:
        with self._connect() as response:
            self._socket = response.extensions["network_stream"].get_extra_info("socket")
            if self._stopped.is_set() or not response.is_success:
                return
            for event in sseclient.SSEClient(_bounded(response)).events():
                self._on_event(event.event)


def _bounded(response: httpx.Response) -> Iterator[bytes]:
    pending = 0
    for chunk in response.iter_raw():
        pending = 0 if b"\n\n" in chunk else pending + len(chunk)
        if pending > _EVENT_BYTES:
            raise ConnectionFailedError("The event stream is malformed.")
        yield chunk
