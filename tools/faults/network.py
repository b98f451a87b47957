"""A TCP proxy on loopback that counts requests, and spoils the connection at a chosen one."""

import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from server_stub.config import Listen


@dataclass
class Mishap:
    at: int
    """The number of the request, from 0."""
    kind: str = ""
    """Either "cut" or "stall", or nothing."""
    in_reply: bool = False
    passing: float = 0
    """The share of the first piece that still gets through."""
    repeats: int = 1
    """So many requests in a row, to outlast the client's own retries."""
    then: Callable[[], None] = lambda: None
    struck: bool = False
    over: threading.Event = field(default_factory=threading.Event)
    """What was stalled then arrives, long after its sender has given up."""


class Network:
    def __init__(self, server: Callable[[], Listen]) -> None:
        self._server = server
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self._lock = threading.Lock()
        self.arm(None)
        threading.Thread(target=self._accept, daemon=True).start()

    def arm(self, mishap: Mishap | None) -> None:
        self.requests, self._mishap = 0, mishap

    def close(self) -> None:
        _cut(self._listener)
        self._listener.close()

    def _accept(self) -> None:
        with suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                threading.Thread(target=self._connect, args=(client,), daemon=True).start()

    def _connect(self, client: socket.socket) -> None:
        with client, suppress(OSError), socket.create_connection(self._server()) as server:
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            doomed: list[Mishap] = []
            replies = threading.Thread(
                target=_carry, args=(server, client, lambda _: doomed.pop() if doomed else None)
            )
            replies.daemon = True
            replies.start()
            _carry(client, server, lambda data: self._count(data, doomed))
            replies.join()

    def _count(self, data: bytes, doomed: list[Mishap]) -> Mishap | None:
        if not data.startswith(b"POST /"):
            return None
        with self._lock:
            number, mishap = self.requests, self._mishap
            self.requests += 1
        if mishap is None or not mishap.at <= number < mishap.at + mishap.repeats:
            return None
        if mishap.in_reply:
            doomed.append(mishap)
            return None
        return mishap


def _carry(
    source: socket.socket, sink: socket.socket, due: Callable[[bytes], Mishap | None]
) -> None:
    with suppress(OSError):
        while data := source.recv(1 << 18):
            if mishap := due(data):
                mishap.struck = True
                mishap.then()
                passing = int(mishap.passing * len(data))
                sink.sendall(data[:passing])
                data = data[passing:]
                if mishap.kind == "cut":
                    break
                if mishap.kind == "stall":
                    mishap.over.wait()
            sink.sendall(data)
        else:
            sink.shutdown(socket.SHUT_WR)
            return
    _cut(source, sink)


def _cut(*ends: socket.socket) -> None:
    for end in ends:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
