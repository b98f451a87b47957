"""§11.9: the client's side of `/chat/ws`.

Guardian's signature covers the reply that brought the ticket, and the key in it covers the frames.
"""

import logging
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Self

from websockets.exceptions import WebSocketException
from websockets.sync.client import connect

from aionda_tui.base import limits
from aionda_tui.base.errors import ConnectionFailedError
from aionda_tui.crypto.keys import Key
from aionda_tui.protocol.chat import frames
from aionda_tui.protocol.chat.commands import Fetch, Inbox, SocketTicket
from aionda_tui.transport.guarded import GuardedHttp
from aionda_tui.transport.sockets import open_socket

_CONNECT_PATIENCE = 10
_QUIET = logging.Logger("aionda.socket", logging.CRITICAL + 1)  # The terminal belongs to the TUI.


@contextmanager
def _in_plain_words() -> Iterator[None]:
    try:
        yield
    except (WebSocketException, OSError):
        raise ConnectionFailedError("The chat connection was lost.") from None


class ChatSocket:
    """One thread reads, and any may send. `on_frame` gets all that is not an answer to `fetch`."""

    def __init__(
        self, http: GuardedHttp, ticket: SocketTicket, on_frame: Callable[[frames.Frame], None]
    ) -> None:
        url = "ws" + http.endpoint.url.removeprefix("http") + frames.PATH
        self._framing = frames.Framing(Key(ticket.key), is_server=False)
        self._on_frame = on_frame
        self._lock = threading.Lock()
        self._heard_at = self._spoke_at = time.monotonic()
        self._stack = ExitStack()
        with _in_plain_words():
            connection = open_socket(http.endpoint.host, http.endpoint.port, _CONNECT_PATIENCE)
            connection.settimeout(None)
            connecting = connect(
                url,
                sock=connection,
                ssl=http.tls if url.startswith("wss:") else None,
                proxy=None,
                additional_headers={"Authorization": f"Bearer {ticket.ticket}"},
                compression=None,
                ping_interval=None,
                close_timeout=1,
                max_size=2 * limits.PAGE_BYTES,
                logger=_QUIET,
            )
            self._connection = self._stack.enter_context(connecting)
        self.send(frames.Heartbeat())

    def send(self, frame: frames.Frame) -> None:
        with self._lock, _in_plain_words():
            self._connection.send(self._framing.seal(frame))

    def fetch(self, request: Fetch) -> Inbox:
        self.send(frames.SyncRequest(fetch=request))
        deadline = time.monotonic() + limits.MINUTE
        while time.monotonic() < deadline:
            if isinstance(frame := self.listen(), frames.Backfill):
                return frame.inbox
        raise ConnectionFailedError("The server did not answer in time.")

    def listen(self) -> frames.Frame | None:
        """Wait for a frame, or until the next heartbeat is due."""
        now = time.monotonic()
        if now > self._heard_at + 3 * limits.EVENT_KEEPALIVE:
            raise ConnectionFailedError("The server has gone quiet.")
        if now >= self._spoke_at + limits.EVENT_KEEPALIVE:
            self._spoke_at = now
            self.send(frames.Heartbeat())
        with _in_plain_words():
            try:
                data = self._connection.recv(self._spoke_at + limits.EVENT_KEEPALIVE - now, False)
            except TimeoutError:
                return None
        frame, self._heard_at = self._framing.open(data), time.monotonic()
        if not isinstance(frame, frames.Backfill):
            self._on_frame(frame)
        return frame

    def abort(self) -> None:
        """From any thread. Ends a blocked read."""
        with suppress(OSError):
            self._connection.socket.shutdown(socket.SHUT_RDWR)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self._stack.close()
