"""The HTTP routes. Every reply is signed, errors included (§16.3)."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, suppress
from functools import partial

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import Route, WebSocketRoute
from starlette.types import Receive, Scope, Send

from aionda_tui.base import limits
from aionda_tui.base.errors import ConnectionFailedError
from aionda_tui.base.network import network_of
from aionda_tui.base.text import human_size
from aionda_tui.protocol.command import ReplyHead
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.transport.admission import ANONYMOUS_REQUEST_BYTES, SMALL_REQUEST_BYTES
from aionda_tui.protocol.transport.certificates import REPORT_COMMAND
from aionda_tui.protocol.transport.envelope import SESSION_HEADER, Codec, KeyRequest, MalformedError
from aionda_tui.protocol.transport.server_keys import KEY_FILE_PATH
from server_stub.chat import socket as chat_socket
from server_stub.core import endpoint
from server_stub.core.admission import Admission
from server_stub.core.own_certificate import OwnCertificate
from server_stub.drive.share_page import SharePage
from server_stub.services import Services

_PIECE = 256 * limits.KIB
_STATUS = {
    ErrorCode.TOO_LARGE.value: 413,
    ErrorCode.AUTHENTICATION.value: 401,
    ErrorCode.UNKNOWN_COMMAND.value: 404,
}


def create_app(services: Services) -> Starlette:
    web = _Web(services)
    return Starlette(
        routes=[
            Route("/healthz", web.health),
            Route(KEY_FILE_PATH, web.public_key),
            Route("/get_encryption_keys", web.transport_keys),
            Route("/", web.transport_keys, methods=["POST"]),
            Route("/", web.certificate),
            Route("/e", web.encrypted, methods=["POST"]),
            Route("/events", web.events),
            *SharePage(services).routes(),
            WebSocketRoute("/chat/ws", partial(chat_socket.serve, services)),
        ],
        exception_handlers={
            RefusedError: web.refusal,
            HTTPException: web.refusal,
            ClientDisconnect: web.refusal,
            ConnectionFailedError: web.refusal,
        },
    )


class _Web:
    def __init__(self, services: Services) -> None:
        self._services = services
        self._admission = Admission()
        self._certificate = OwnCertificate(services.config)

    async def health(self, _request: Request) -> Response:
        return self._signed(b'{"success":true}')

    async def public_key(self, _request: Request) -> Response:
        return self._signed(self._services.identity.key_file)

    async def certificate(self, request: Request) -> Response:
        if request.query_params.get("cmd") != REPORT_COMMAND:
            raise RefusedError(ErrorCode.UNKNOWN_COMMAND, "Commands go through /e.")
        seen = request.query_params.get("seen", "")
        async with self._admission.turn(REPORT_COMMAND):  # All together: it can be slow.
            report = await run_in_threadpool(self._certificate.report, seen)
        return self._signed(Codec.JSON.encode(report))

    async def transport_keys(self, request: Request) -> Response:
        if request.method == "POST" and request.query_params.get("cmd") != "get_encryption_keys":
            raise RefusedError(ErrorCode.UNKNOWN_COMMAND, "Commands go through /e.")
        codec = _codec(request)
        body = await _body(request, limits.PLAIN_REQUEST_BYTES)
        try:
            count = codec.decode(body, KeyRequest).count if body else limits.KEY_BATCH
        except MalformedError:
            raise RefusedError(ErrorCode.BAD_REQUEST, "count must be a positive integer.") from None
        keys, network = self._services.keys, network_of(_address(request))
        session = request.headers.get(SESSION_HEADER, "")
        async with self._admission.turn(keys.caller(session, network)):
            batch = await run_in_threadpool(keys.claim, session, network, count)
        return self._signed(codec.encode(batch), codec)

    async def encrypted(self, request: Request) -> Response:
        codec, session = _codec(request), request.headers.get(SESSION_HEADER, "")
        keys = self._services.keys
        caller = keys.caller(session, network_of(_address(request)))
        most = ANONYMOUS_REQUEST_BYTES if isinstance(caller, str) else limits.REQUEST_BYTES
        size = await _admissible_size(request, most if keys.knows(session) else SMALL_REQUEST_BYTES)
        async with self._admission.room(caller, size), AsyncExitStack() as held:
            body = await _body(request, size)

            def answer() -> Response:
                reply = endpoint.exchange(self._services, body, codec, session, _address(request))
                return self._signed(reply, codec)

            await held.enter_async_context(self._admission.turn(caller))
            response = await run_in_threadpool(answer)
            return _Paced(response, held.pop_all())

    async def events(self, request: Request) -> Response:
        services = self._services
        login = services.tickets.take(
            request.headers.get("Authorization", "").removeprefix("Bearer ")
        )
        if login is None:
            raise RefusedError(ErrorCode.AUTHENTICATION, "The ticket is unknown, used or expired.")
        # A stream has no whole body to sign, so its opening is signed as an empty one.
        headers = services.identity.signature_headers(b"") | {
            "Cache-Control": "no-store",
            "X-Accel-Buffering": "no",
        }
        stream = services.events.stream(
            login.account.id, lambda: services.accounts.is_current(login)
        )
        return StreamingResponse(stream, headers=headers, media_type="text/event-stream")

    async def refusal(self, _request: Request, error: Exception) -> Response:
        code, status, message = ErrorCode.BAD_REQUEST.value, 400, "The request is not valid."
        if isinstance(error, RefusedError):
            code, status, message = int(error.code), _STATUS.get(error.code, 400), str(error)
        elif isinstance(error, ConnectionFailedError):
            code, status, message = (
                ErrorCode.INTERNAL.value,
                503,
                str(error) or "The server is busy.",
            )
        elif isinstance(error, HTTPException):
            status, message = error.status_code, error.detail
        return self._signed(
            Codec.JSON.encode(ReplyHead(success=False, error_code=code, message=message)),
            status=status,
        )

    def _signed(self, body: bytes, codec: Codec = Codec.JSON, status: int = 200) -> Response:
        headers = self._services.identity.signature_headers(body) | {"Cache-Control": "no-store"}
        return Response(body, status, headers, codec.value)


class _Paced(Response):
    """Sent as fast as the client reads. Until then it counts against the caller's share."""

    def __init__(self, whole: Response, held: AsyncExitStack) -> None:
        super().__init__(whole.body, whole.status_code, whole.headers)
        self._held = held

    async def __call__(self, _scope: Scope, _receive: Receive, send: Send) -> None:
        start = {"status": self.status_code, "headers": self.raw_headers}
        async with self._held:
            with suppress(TimeoutError):  # The connection is then closed for us.
                async with asyncio.timeout(limits.BODY_STALL) as patience:
                    await send({"type": "http.response.start"} | start)
                    for at in range(0, len(self.body), _PIECE):
                        end = at + _PIECE
                        piece = {"body": self.body[at:end], "more_body": end < len(self.body)}
                        await send({"type": "http.response.body"} | piece)
                        patience.reschedule(asyncio.get_running_loop().time() + limits.BODY_STALL)


def _codec(request: Request) -> Codec:
    return Codec.MSGPACK if "msgpack" in request.headers.get("Content-Type", "") else Codec.JSON


def _address(request: Request) -> str:
    return request.client.host if request.client else ""


async def _admissible_size(request: Request, most: int) -> int:
    """How much room the body needs. One of unknown length may need all that is allowed."""
    if "Transfer-Encoding" in request.headers:
        return most
    size = int(request.headers.get("Content-Length", 0))
    if size > limits.REQUEST_BYTES:
        raise _too_large(limits.REQUEST_BYTES)
    if size > most:
        async for piece in _pieces(request):  # Or the client, still writing, would miss the answer.
            await asyncio.sleep(len(piece) / limits.DROPPED_BODY)
        raise RefusedError(
            ErrorCode.TRANSPORT_KEY, "A request this large needs a session that has been logged in."
        )
    return size


async def _body(request: Request, limit: int) -> bytes:
    if int(request.headers.get("Content-Length", 0)) > limit:
        raise _too_large(limit)
    chunks, size = [], 0
    async for chunk in _pieces(request):
        size += len(chunk)
        if size > limit:
            raise _too_large(limit)
        chunks.append(chunk)
    return b"".join(chunks)


async def _pieces(request: Request) -> AsyncIterator[bytes]:
    """Until the sender stalls, or falls that far behind the slowest rate."""
    stream, deadline = request.stream(), time.monotonic() + limits.BODY_STALL
    while True:
        try:
            async with asyncio.timeout(deadline - time.monotonic()):
                piece = await anext(stream, None)
        except TimeoutError:
            raise HTTPException(408) from None
        if piece is None:
            return
        deadline = min(
            deadline + len(piece) / limits.SLOWEST_BODY, time.monotonic() + limits.BODY_STALL
        )
        yield piece


def _too_large(limit: int) -> RefusedError:
    return RefusedError(ErrorCode.TOO_LARGE, f"The request is larger than {human_size(limit)}.")
