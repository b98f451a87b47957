"""Running HTTP and SMTP together, in the foreground or on a thread of another program."""

import asyncio
import logging
import socket
import ssl
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import uvicorn

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, StorageError
from aionda_tui.base.files import exclusive_lock, private_directory
from aionda_tui.base.memory import share_between_threads
from aionda_tui.base.network import is_loopback
from aionda_tui.base.turns import take_short_turns
from server_stub.config import Config, Listen
from server_stub.core.identity import settle_environment
from server_stub.core.web import create_app
from server_stub.mail.smtp_in import smtp_protocol
from server_stub.services import Services

_log = logging.getLogger("aionda.server")
_IDLE_TICKS = 10 * limits.MINUTE  # uvicorn ticks ten times a second.
_SWEEP_INTERVAL = 5 * limits.MINUTE


class Server:
    """Both ports are bound once this is constructed, so a failure to start is raised from here."""

    def __init__(self, config: Config) -> None:
        if not (config.tls_certificate or config.proxy or is_loopback(config.http.host)):
            raise InputError(
                "Beyond loopback, HTTP needs --tls-cert, or --behind-proxy if a proxy does TLS."
            )
        self._tls = _tls_context(config)
        with ExitStack() as resources:
            try:
                resources.enter_context(
                    exclusive_lock(private_directory(config.data) / "lock", wait=False)
                )
            except BlockingIOError:
                raise StorageError(f"Another server is using {config.data}.") from None
            settle_environment(config.data, development=config.development)
            self._http_socket = resources.enter_context(_listen(config.http))
            self._smtp_socket = resources.enter_context(_listen(config.smtp))
            self.services = Services(config)
            resources.callback(self.services.close)
            self._uvicorn = _Uvicorn(self.services)
            self._resources = resources.pop_all()
        self.http = Listen(config.http.host, self._http_socket.getsockname()[1])
        self.smtp = Listen(config.smtp.host, self._smtp_socket.getsockname()[1])
        self.url = f"{'https' if self._tls else 'http'}://{self.http}"

    def run(self) -> None:
        """Serve until SIGINT or SIGTERM."""
        if threading.current_thread() is threading.main_thread():
            take_short_turns()
            share_between_threads()
        with self._resources:
            asyncio.run(self._serve())

    @contextmanager
    def running(self) -> Iterator["Server"]:
        thread = threading.Thread(target=self.run, name="server", daemon=True)
        thread.start()
        try:
            yield self
        finally:
            self._uvicorn.should_exit = True
            thread.join()

    async def _serve(self) -> None:
        # SMTP first, so that an answer from /healthz means that both are up.
        smtp = await asyncio.get_running_loop().create_server(
            lambda: smtp_protocol(self.services, self._tls), sock=self._smtp_socket
        )
        sweeping = asyncio.create_task(self._sweep())
        try:
            await self._uvicorn.serve([self._http_socket])
        finally:
            sweeping.cancel()
            smtp.close()

    async def _sweep(self) -> None:
        while True:
            await asyncio.sleep(_SWEEP_INTERVAL)
            try:
                await asyncio.to_thread(self.services.sweep)
            except StorageError as error:
                _log.error("%s", error)


class _Uvicorn(uvicorn.Server):
    def __init__(self, services: Services) -> None:
        config = services.config
        self._events = services.events
        self._idle: dict[object, object] = {}  # Each with its last request, at the last look.
        super().__init__(
            uvicorn.Config(
                create_app(services),
                log_config=None,
                access_log=False,
                server_header=False,
                lifespan="off",
                ssl_certfile=config.tls_certificate,
                ssl_keyfile=config.tls_key,
                proxy_headers=bool(config.proxy),
                forwarded_allow_ips=config.proxy,
                ws_max_size=limits.MIB,
                timeout_keep_alive=30,
                timeout_graceful_shutdown=10,
            )
        )

    async def on_tick(self, counter: int) -> bool:
        if counter % _IDLE_TICKS == 0:
            self._drop_idle_connections()
        return await super().on_tick(counter)

    def _drop_idle_connections(self) -> None:
        """uvicorn waits for ever for a request's head, and for a last reply to be read."""
        idle: dict[object, object] = {}
        for connection in list(self.server_state.connections):
            cycle = getattr(connection, "cycle", connection)  # A WebSocket has none.
            if (
                cycle is None
                or getattr(cycle, "response_complete", False)
                or connection.transport.is_closing()
            ):
                if self._idle.get(connection, self) is cycle:
                    connection.transport.abort()
                else:
                    idle[connection] = cycle
        self._idle = idle

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._events.close()  # Event streams never end by themselves.
        await super().shutdown(sockets)


def _listen(place: Listen) -> socket.socket:
    try:
        listener = socket.create_server(
            place, family=socket.AF_INET6 if ":" in place.host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(
            f"Cannot listen on {place}: {(error.strerror or '').partition(' (')[0]}."
        ) from None
    # Accepted sockets inherit this. Without it, each small reply waits 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _tls_context(config: Config) -> ssl.SSLContext | None:
    if config.tls_certificate is None:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(config.tls_certificate, config.tls_key, password="")
    except OSError:
        raise InputError(
            "The TLS certificate and key must be a matching, unencrypted PEM pair."
        ) from None
    return context
