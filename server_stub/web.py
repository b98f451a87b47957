"""The HTTP routes. Every reply is signed, errors included (§16.3)."""

from functools import partial

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import Route, WebSocketRoute

from aionda_tui.base import limits
from aionda_tui.base.network import network_of
from aionda_tui.base.text import human_size
from aionda_tui.protocol.command import ReplyHead
from aionda_tui.protocol.envelope import SESSION_HEADER, Codec, KeyRequest, MalformedError
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from server_stub import endpoint
from server_stub.chat import socket as chat_socket
from server_stub.drive.share_page import SharePage
from server_stub.services import Services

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
            Route("/public_key.json", web.public_key),
            Route("/get_encryption_keys", web.transport_keys),
            Route("/", web.transport_keys, methods=["POST"]),
            Route("/e", web.encrypted, methods=["POST"]),
            Route("/events", web.events),
            *SharePage(services).routes(),
            WebSocketRoute("/chat/ws", partial(chat_socket.serve, services)),
        ],
        exception_handlers={
            RefusedError: web.refusal,
            HTTPException: web.refusal,
            ClientDisconnect: web.refusal,
        },
    )


class _Web:
    def __init__(self, services: Services) -> None:
        self._services = services

    async def health(self, _request: Request) -> Response:
        return self._signed(b'{"success":true}')

    async def public_key(self, _request: Request) -> Response:
        return self._signed(self._services.identity.key_file)

    async def transport_keys(self, request: Request) -> Response:
        if request.method == "POST" and request.query_params.get("cmd") != "get_encryption_keys":
            raise RefusedError(ErrorCode.UNKNOWN_COMMAND, "Commands go through /e.")
        codec = _codec(request)
        body = await _body(request, limits.PLAIN_REQUEST_BYTES)
        try:
            count = codec.decode(body, KeyRequest).count if body else limits.KEY_BATCH
        except MalformedError:
            raise RefusedError(ErrorCode.BAD_REQUEST, "count must be a positive integer.") from None
        session = request.headers.get(SESSION_HEADER, "")
        batch = await run_in_threadpool(
            self._services.keys.claim, session, network_of(_address(request)), count
        )
        return self._signed(codec.encode(batch), codec)

    async def encrypted(self, request: Request) -> Response:
        codec, session = _codec(request), request.headers.get(SESSION_HEADER, "")
        body = await _body(request, limits.REQUEST_BYTES)

        def answer() -> Response:
            return self._signed(
                endpoint.exchange(self._services, body, codec, session, _address(request)), codec
            )

        return await run_in_threadpool(answer)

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
        elif isinstance(error, HTTPException):
            status, message = error.status_code, error.detail
        return self._signed(
            Codec.JSON.encode(ReplyHead(success=False, error_code=code, message=message)),
            status=status,
        )

    def _signed(self, body: bytes, codec: Codec = Codec.JSON, status: int = 200) -> Response:
        headers = self._services.identity.signature_headers(body) | {"Cache-Control": "no-store"}
        return Response(body, status, headers, codec.value)


def _codec(request: Request) -> Codec:
    return Codec.MSGPACK if "msgpack" in request.headers.get("Content-Type", "") else Codec.JSON


def _address(request: Request) -> str:
    return request.client.host if request.client else ""


async def _body(request: Request, limit: int) -> bytes:
    too_large = RefusedError(
        ErrorCode.TOO_LARGE, f"The request is larger than {human_size(limit)}."
    )
    if int(request.headers.get("Content-Length", 0)) > limit:
        raise too_large
    chunks, size = [], 0
    async for chunk in request.stream():
        size += len(chunk)
        if size > limit:
            raise too_large
        chunks.append(chunk)
    return b"".join(chunks)
