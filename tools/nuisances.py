"""The load run's two bad clients. Each has an account, and the same address as everyone else."""

import http.client
import os
import socket
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import closing, suppress
from urllib.parse import urlsplit

from aionda_tui.account.session import TOKEN_SETTING, Session, open_channel
from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError
from aionda_tui.crypto import kem
from aionda_tui.drive.service import Drive
from aionda_tui.drive.upload import Uploader
from aionda_tui.protocol.account.commands import GetVault
from aionda_tui.protocol.command import RequestHead
from aionda_tui.protocol.drive.commands import GetChunk
from aionda_tui.protocol.transport import envelope
from aionda_tui.protocol.transport.envelope import SESSION_HEADER, Codec


class _Nuisance:
    def __init__(self, session: Session) -> None:
        self.session, self.done = session, Counter[str]()
        url = urlsplit(session.profile.server.url)
        self.address = (url.hostname, url.port)
        self.habits: dict[str, tuple[int, Callable[[], object]]] = {}
        """By name: on how many connections at once, and one go of it."""

    def start(self, stop: threading.Event) -> None:
        def repeat(name: str, habit: Callable[[], object]) -> None:
            while not stop.is_set():
                self.done[name] += 1
                with suppress(OSError, AiondaError, http.client.HTTPException):
                    habit()

        self.stop = stop
        for name, (connections, habit) in self.habits.items():
            for _ in range(connections):
                threading.Thread(target=repeat, args=(name, habit), daemon=True).start()

    def summary(self) -> str:
        counts = ", ".join(f"{count:,} {name}" for name, count in self.done.items())
        return f"{type(self).__name__}: {counts}."


class Slow(_Nuisance):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        drive = Drive(session)
        top = drive.refresh().tree.descend("")[0]
        self._file = Uploader(drive).put_bytes(os.urandom(4 * limits.MIB), top, "large")
        own = session.channel._take_key()[0]
        with closing(open_channel(session.profile.server)) as channel:
            anonymous = channel._take_key()[0]
        self.habits = {
            "trickled uploads": (10, lambda: self._trickle(own, 50 * limits.MIB)),
            "trickled uploads without a login": (
                10,
                lambda: self._trickle(anonymous, 4 * limits.MIB),
            ),
            "unread replies": (20, self._leave_unread),
        }

    def _begin(self, transport_session: str, length: int) -> socket.socket:
        connection = socket.socket()
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        connection.connect(self.address)
        connection.sendall(
            f"POST /e HTTP/1.1\r\nHost: server\r\nContent-Type: {Codec.MSGPACK.value}\r\n"
            f"{SESSION_HEADER}: {transport_session}\r\nContent-Length: {length}\r\n\r\n".encode()
        )
        return connection

    def _trickle(self, transport_session: str, length: int) -> None:
        with self._begin(transport_session, length) as connection:
            while not self.stop.wait(1):
                connection.sendall(b"x" * 100)

    def _leave_unread(self) -> None:
        transport_session, key = self.session.channel._take_key()
        reply_key = kem.PrivateKey.generate().public
        command = GetChunk(item=self._file.id, version=self._file.version, index=0)
        head = RequestHead(
            cmd=command.command_name(),
            token=self.session.store.setting(TOKEN_SETTING, b""),
            reply_keys_sha256=reply_key.fingerprint(),
        )
        request = envelope.seal_request(
            Codec.MSGPACK.flatten(head, command), key, reply_key, bulky=False
        )
        body = Codec.MSGPACK.encode(request)
        with self._begin(transport_session, len(body)) as connection:
            connection.sendall(body)
            self.stop.wait(limits.MINUTE)


class Flood(_Nuisance):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        session.call(GetVault())
        own, greedy = session.channel._take_key()[0], b'{"count": 100}'
        claim = "/?api=1&cmd=get_encryption_keys"
        large = bytes(100 * limits.MIB)
        self.habits = {
            "key claims": (4, lambda: self._post(claim, greedy, own)),
            "key claims without a login": (8, lambda: self._post(claim, greedy, "none")),
            "commands": (8, lambda: session.call(GetVault())),
            "huge bodies without a login": (2, lambda: self._post("/e", large, "none")),
        }

    def _post(self, path: str, body: bytes, transport_session: str) -> None:
        with closing(http.client.HTTPConnection(*self.address, timeout=60)) as connection:
            connection.request("POST", path, body, {SESSION_HEADER: transport_session})
            connection.getresponse().read()
