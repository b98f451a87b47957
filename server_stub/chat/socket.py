"""§11.9: `/chat/ws`, for backfill, heartbeat, presence and typing signals."""

import asyncio
from contextlib import suppress

from starlette.concurrency import run_in_threadpool
from starlette.websockets import WebSocket, WebSocketDisconnect

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, AuthenticationError, DecryptionError
from aionda_tui.protocol.chat import frames as wire
from server_stub.accounts.registry import Login
from server_stub.chat.bundles import address_of
from server_stub.chat.presence import Line
from server_stub.services import Services

_ENDINGS = (WebSocketDisconnect, AiondaError, TimeoutError)


async def serve(services: Services, socket: WebSocket) -> None:
    ticket = socket.headers.get("Authorization", "").removeprefix("Bearer ")
    if granted := services.chat.tickets.take(ticket):
        await socket.accept()
        with suppress(*_ENDINGS):
            framing = wire.Framing(granted[1], is_server=True)
            await _Connection(services, socket, granted[0], framing).run()
    with suppress(WebSocketDisconnect, RuntimeError):  # It may be closed already.
        await socket.close()


class _Connection:
    def __init__(
        self, services: Services, socket: WebSocket, login: Login, framing: wire.Framing
    ) -> None:
        self._accounts = services.accounts
        self._chat = services.chat
        self._socket = socket
        self._login = login
        self._framing = framing

    async def run(self) -> None:
        frame = await self._receive()  # Only a frame shows that the caller has the key.
        switchboard = self._chat.switchboard
        try:
            with switchboard.connected(address_of(self._login)) as line:
                switchboard.announce(self._contacts())
                work = (self._read(frame, line), self._write(line), line.ended.wait())
                tasks = [asyncio.create_task(one) for one in work]
                try:
                    done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                    for task in done:
                        task.result()
                finally:
                    for task in tasks:
                        task.cancel()
        finally:
            switchboard.announce(self._contacts())

    async def _read(self, frame: wire.Frame, line: Line) -> None:
        while True:
            await self._answer(frame, line)
            frame = await self._receive()

    def _contacts(self) -> set[str]:
        return self._chat.conversations.contacts(self._login.account)

    async def _receive(self) -> wire.Frame:
        message = await asyncio.wait_for(self._socket.receive(), 3 * limits.EVENT_KEEPALIVE)
        if not message.get("bytes"):
            raise DecryptionError("The socket was closed, or sent text.")
        if not self._accounts.is_current(self._login):
            raise AuthenticationError("This login has ended.")
        return self._framing.open(message["bytes"])

    async def _answer(self, frame: wire.Frame, line: Line) -> None:
        match frame:
            case wire.Heartbeat():
                line.offer(wire.Presence())
            case wire.SyncRequest():
                inbox = await run_in_threadpool(self._chat.fetch, self._login, frame.fetch)
                queued = line.outgoing.put(wire.Backfill(inbox=inbox))
                await asyncio.wait_for(queued, limits.MINUTE)
            case wire.Typing():
                with suppress(AiondaError):
                    self._relay(frame, line)

    def _relay(self, typing: wire.Typing, source: Line) -> None:
        members = self._chat.conversations.members(typing.conversation, self._login.account)
        for parcel in typing.parcels:
            if parcel.to.user not in members or len(parcel.container) > limits.CHAT_SIGNAL_BYTES:
                continue
            for line in self._chat.switchboard.lines_of([parcel.to]):
                line.offer(wire.Typed(typing.conversation, source.address, parcel.container))

    async def _write(self, line: Line) -> None:
        with suppress(*_ENDINGS, RuntimeError):
            while True:
                frame = await line.outgoing.get()
                if isinstance(frame, wire.Presence):
                    online = filter(self._chat.switchboard.lines, self._contacts())
                    frame = wire.Presence(online=sorted(online))
                await self._socket.send_bytes(self._framing.seal(frame))
