"""The one way to open a TCP connection to another machine: through the proxy, if there is one."""

import base64
import re
import select
import socket
import ssl
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress

from aionda_tui.base import limits
from aionda_tui.base.network import authority
from aionda_tui.transport.proxies import NoRouteError, Proxy, ProxyError, proxy_for
from aionda_tui.transport.tls import verifying_context

_PROXY_PATIENCE = 30  # Tor takes a while to build a circuit.
_LONGEST_HEAD = 16 * limits.KIB

Dial = Callable[[str, int, float], socket.socket]
"""From a host, a port and a timeout to a connection, as `open_socket` does it."""


def open_socket(host: str, port: int, timeout: float) -> socket.socket:
    """Raises `ProxyError`, or `OSError` if the connection is direct."""
    if proxy := proxy_for(host, port):
        connection = _tunnel(proxy, host, port, max(timeout, _PROXY_PATIENCE))
        connection.settimeout(timeout)
        return connection
    return _without_delay(socket.create_connection((host, port), timeout))


def _tunnel(proxy: Proxy, host: str, port: int, timeout: float) -> socket.socket:
    """The proxy is given the name, and looks it up itself."""
    failed = f"The proxy {proxy} did not connect to {authority(host, port)}"
    through = _socks if proxy.scheme.startswith("socks") else _http
    try:
        return through(proxy, host.encode("idna").decode(), port, timeout)
    except _DeclinedError as error:
        raise NoRouteError(f"{failed}: {error}.") from None
    except TimeoutError:
        raise NoRouteError(f"{failed} in time.") from None
    except _LoginWantedError:
        problem = "wants a user name and password, and got none that it knows"
    except ssl.SSLCertVerificationError:
        problem = "has a TLS certificate that is not trusted"
    except (OSError, ValueError):
        problem = "is down, or is not that kind of proxy"
    raise ProxyError(f"The proxy {proxy} {problem}. No connection was made without it.")


class _DeclinedError(Exception):
    """The proxy is there, and says no to this host."""


class _LoginWantedError(Exception):
    pass


def _socks(proxy: Proxy, host: str, port: int, timeout: float) -> socket.socket:
    import python_socks
    from python_socks.sync import Proxy as Socks

    login = (proxy.user or None, proxy.password or None)
    socks = Socks(python_socks.ProxyType.SOCKS5, proxy.host, proxy.port, *login, rdns=True)
    try:
        return _without_delay(socks.connect(host, port, timeout))
    except ConnectionResetError:
        raise _DeclinedError("it hung up") from None
    except python_socks.ProxyError as error:
        reason = str(error).lower()  # The library's words, not the proxy's.
        if error.error_code:
            raise _DeclinedError(reason) from None
        if "closed" in reason:  # That is how OpenSSH says that it cannot reach a host.
            raise _DeclinedError("it hung up") from None
        raise (_LoginWantedError if "authentication" in reason else ConnectionError) from None


def _http(proxy: Proxy, host: str, port: int, timeout: float) -> socket.socket:
    target = authority(host, port)
    lines = [f"CONNECT {target} HTTP/1.1", f"Host: {target}"]
    if proxy.user:
        login = base64.b64encode(f"{proxy.user}:{proxy.password}".encode()).decode()
        lines.append(f"Proxy-Authorization: Basic {login}")
    if not re.fullmatch(r"[\w.:-]+", host):
        raise _DeclinedError("that is not a host name")
    with ExitStack() as on_failure:
        connection = _without_delay(socket.create_connection((proxy.host, proxy.port), timeout))
        on_failure.enter_context(connection)
        if proxy.scheme == "https":
            connection = verifying_context().wrap_socket(connection, server_hostname=proxy.host)
            on_failure.enter_context(connection)
        connection.sendall("\r\n".join([*lines, "", ""]).encode())
        status = _read_status(connection)
        if status == 407:
            raise _LoginWantedError
        if not 200 <= status < 300:
            raise _DeclinedError(f"it answered with status {status}")
        on_failure.pop_all()
    return _as_plain_socket(connection) if isinstance(connection, ssl.SSLSocket) else connection


def _read_status(connection: socket.socket) -> int:
    """Byte by byte, because a mail server speaks first, and its greeting may follow at once."""
    head = b""
    while not head.endswith((b"\n\r\n", b"\n\n")):
        byte = connection.recv(1)
        if not byte or len(head) > _LONGEST_HEAD:
            raise ConnectionError
        head += byte
    if found := re.match(rb"HTTP/1\.[01] (\d{3})", head):
        return int(found[1])
    raise ConnectionError


def _as_plain_socket(outer: ssl.SSLSocket) -> socket.socket:
    """Python cannot put TLS inside a TLS socket, so a thread carries the bytes to a plain one."""
    near, far = socket.socketpair()
    threading.Thread(target=_carry, args=(outer, far), name="proxy", daemon=True).start()
    return near


def _carry(*ends: socket.socket) -> None:
    """Both ways in one thread, since a TLS socket cannot be shared between two."""
    first, second = ends
    other, waiting = {first: second, second: first}, {first: b"", second: b""}
    with first, second, suppress(OSError):
        first.setblocking(False)
        second.setblocking(False)
        while True:
            sources = [one for one in ends if not waiting[other[one]]]
            readable, writable, _ = select.select(
                sources, [one for one in ends if waiting[one]], []
            )
            for end in writable:
                with suppress(BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError):
                    waiting[end] = waiting[end][end.send(waiting[end]) :]
            for end in readable:
                with suppress(BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError):
                    # More than a TLS record, so none is left half read, unseen by `select`.
                    waiting[other[end]] = end.recv(64 * limits.KIB)
                    if not waiting[other[end]]:
                        return


def _without_delay(connection: socket.socket) -> socket.socket:
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection
