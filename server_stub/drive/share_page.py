"""§10.11.2: the page at /s/<uuid>, and the four `share_` commands in plain JSON for it.

A browser has no ML-KEM, so it cannot use `/e`. What it gets here is ciphertext all the same.
"""

from collections.abc import Callable
from functools import cached_property
from importlib.resources import files
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from aionda_tui import __version__
from aionda_tui.base import limits
from aionda_tui.protocol.command import Command, Record
from aionda_tui.protocol.drive import links as wire
from aionda_tui.protocol.drive.commands import Chunk
from aionda_tui.protocol.transport.envelope import Codec, MalformedError
from server_stub.drive import argon2
from server_stub.drive.links import Visitor
from server_stub.services import Services

_SCRIPT = "text/javascript"
_ASSETS = {"share.css": "text/css", "link.js": _SCRIPT, "share.js": _SCRIPT}
_POLICY = (
    "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; img-src blob:;"
    " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
    " require-trusted-types-for 'script'; trusted-types 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "X-Robots-Tag": "noindex",
}


class SharePage:
    def __init__(self, services: Services) -> None:
        self._services = services
        visits = services.drive.visits
        self._commands: dict[str, tuple[type[Command[Any]], Callable[[Any, Visitor], Record]]] = {
            wire.FetchMeta.command_name(): (wire.FetchMeta, visits.meta),
            wire.Unlock.command_name(): (wire.Unlock, visits.unlock),
            wire.DownloadChunk.command_name(): (wire.DownloadChunk, visits.chunk),
            wire.ConfirmDownload.command_name(): (wire.ConfirmDownload, visits.confirm),
        }

    def routes(self) -> list[Route]:
        return [
            Route("/.well-known/integrity.json", self._manifest),
            Route("/s/assets/{name}", self._asset),
            Route("/s/api/{name}", self._command, methods=["POST"]),
            Route("/s/{link}", self._page),
        ]

    @cached_property
    def _bundled(self) -> dict[str, bytes]:
        directory = files(__package__) / "page"
        return {name: (directory / name).read_bytes() for name in ("index.html", *_ASSETS)}

    def _assets(self) -> dict[str, bytes]:
        script = argon2.installed(self._services.config.data)
        return ({"argon2.js": script} if script else {}) | {
            name: self._bundled[name] for name in _ASSETS
        }

    def _html(self) -> bytes:
        """The same for every link, so that it tells nothing about one."""
        tags = [
            f'<link rel="stylesheet" href="assets/{name}" integrity="{argon2.integrity(data)}">'
            if name.endswith(".css")
            else f'<script defer src="assets/{name}" integrity="{argon2.integrity(data)}"></script>'
            for name, data in self._assets().items()
        ]
        return self._bundled["index.html"].replace(b"<!-- assets -->", "\n".join(tags).encode())

    def _page(self, _request: Request) -> Response:
        return self._reply(self._html(), "text/html")

    def _asset(self, request: Request) -> Response:
        name, assets = request.path_params["name"], self._assets()
        if name not in assets:
            raise HTTPException(404)
        return self._reply(assets[name], _ASSETS.get(name, _SCRIPT))

    def _manifest(self, _request: Request) -> Response:
        served = {f"/s/assets/{name}": data for name, data in self._assets().items()}
        served["/s/{uuid}"] = self._html()
        hashes = {path: argon2.integrity(data) for path, data in served.items()}
        manifest = {"format": 1, "version": __version__, "files": hashes}
        return self._reply(Codec.JSON.encode(manifest), Codec.JSON.value)

    async def _command(self, request: Request) -> Response:
        if request.path_params["name"] not in self._commands:
            raise HTTPException(404)
        kind, run = self._commands[request.path_params["name"]]
        body = b""
        async for piece in request.stream():
            if len(body := body + piece) > limits.PLAIN_REQUEST_BYTES:
                raise HTTPException(413)
        try:
            command = Codec.JSON.decode(body, kind)
        except MalformedError:
            raise HTTPException(400) from None
        address = request.client.host if request.client else ""
        visitor = Visitor(address, request.headers.get("User-Agent", ""))

        def answer() -> Response:
            result = run(command, visitor)
            if isinstance(result, Chunk):
                # Never signed: an uploader chooses these bytes, and could make them a forged reply.
                return Response(
                    result.data, headers=_HEADERS, media_type="application/octet-stream"
                )
            return self._reply(Codec.JSON.encode(result), Codec.JSON.value)

        return await run_in_threadpool(answer)

    def _reply(self, body: bytes, media_type: str) -> Response:
        headers = _HEADERS | self._services.identity.signature_headers(body)
        return Response(body, headers=headers, media_type=media_type)
