"""Push by server-sent events. An event only says "pull now", so a lost one loses nothing."""

import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress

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


class EventStream:
    """Calls `on_event` with each event's name, from a thread of its own."""

    def __init__(
        self, channel: Channel, ticket: Callable[[], str], on_event: Callable[[str], None]
    ) -> None:
        self._channel = channel
        self._ticket = ticket
        self._on_event = on_event
        self._stopped = threading.Event()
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
        headers = {"Authorization": f"Bearer {self._ticket()}", "Accept": "text/event-stream"}
        with self._channel.http.stream(
            "GET", "/events", headers, patience=3 * limits.EVENT_KEEPALIVE
        ) as response:
            self._socket = response.extensions["network_stream"].get_extra_info("socket")
            if self._stopped.is_set() or not response.is_success:
                return
            self._channel.guardian.check(response.headers, b"")
            for event in sseclient.SSEClient(_bounded(response)).events():
                self._on_event(event.event)


def _bounded(response: httpx.Response) -> Iterator[bytes]:
    pending = 0
    for chunk in response.iter_raw():
        pending = 0 if b"\n\n" in chunk else pending + len(chunk)
        if pending > _EVENT_BYTES:
            raise ConnectionFailedError("The event stream is malformed.")
        yield chunk
