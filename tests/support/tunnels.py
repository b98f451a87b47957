"""Small forward proxies on loopback, after RFC 1928, RFC 1929 and RFC 9110 §9.3.6.

They connect only to what `routes` lists, and always on loopback. The tests' names exist nowhere
else, so a connection that works has had its name resolved by the proxy.
"""

import base64
import select
import socket
import socketserver
import ssl
import struct
import threading
from contextlib import contextmanager, suppress

from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec


@contextmanager
def serving(server):
    server.daemon_threads, server.block_on_close = True, False
    server.handle_error = lambda *_: None  # Clients hang up, and refuse certificates.
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    with server:
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def listening(handle):
    """Yields the port at which `handle` is given each connection."""

    class Server(socketserver.ThreadingTCPServer):
        request_queue_size = 64

        def finish_request(self, request, _):
            handle(request)

    with serving(Server(("127.0.0.1", 0), None)) as server:
        yield server.server_address[1]


def named_certificate(authority, directory, *names):
    """Writes cert.pem and key.pem for host names. Returns a server's context with them."""
    key, pem = ec.generate_private_key(ec.SECP256R1()), serialization.Encoding.PEM
    alternatives = x509.SubjectAlternativeName(map(x509.DNSName, names))
    name = x509.Name.from_rfc4514_string("CN=server")
    directory.mkdir(exist_ok=True)
    (directory / "cert.pem").write_text(authority.sign(name, key, (-1, 1), alternatives))
    (directory / "key.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(directory / "cert.pem", directory / "key.pem")
    return context


class Tunnel:
    """`routes` maps a host and port to a port on loopback. `asked` has what clients asked for."""

    def __init__(self, login, tls):
        self.routes, self.asked, self._login, self._tls = {}, [], login, tls

    def socks5(self, client):
        read = client.makefile("rb", buffering=0).read
        version, count = read(2)
        method = 2 if self._login else 0
        if version != 5:
            return None
        if method not in read(count):
            return client.sendall(b"\5\xff")
        client.sendall(bytes([5, method]))
        if self._login:
            given = (read(read(2)[1]).decode(), read(read(1)[0]).decode())
            client.sendall(b"\1\0" if given == self._login else b"\1\1")
            if given != self._login:
                return None
        kind = read(4)[3]
        host = read(read(1)[0]).decode() if kind == 3 else socket.inet_ntoa(read(4))
        [port] = struct.unpack("!H", read(2))
        return self._connect(client, host, port, b"\5\0\0\1" + bytes(6), b"\5\4\0\1" + bytes(6))

    def http(self, client):
        lines = iter(client.makefile("rb", buffering=0).readline, b"")
        if client.recv(1) != b"C":
            return client.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")
        host, _, port = next(lines).decode().split()[1].rpartition(":")
        headers = list(iter(lambda: next(lines).decode().strip(), ""))
        login = base64.b64encode(":".join(self._login or ()).encode()).decode()
        if self._login and f"Proxy-Authorization: Basic {login}" not in headers:
            return client.sendall(b"HTTP/1.1 407 Who are you\r\n\r\n")
        return self._connect(
            client, host, int(port), b"HTTP/1.1 200 OK\r\n\r\n", b"HTTP/1.1 503 No way\r\n\r\n"
        )

    def https(self, client):
        with self._tls.wrap_socket(client, server_side=True) as secured:
            self.http(secured)

    def _connect(self, client, host, port, yes, no):
        self.asked.append((host, port))
        if (host, port) not in self.routes:
            return client.sendall(no)
        target = ("127.0.0.1", self.routes[host, port])
        with socket.create_connection(target) as server, suppress(OSError):
            client.sendall(yes)
            while True:
                for source in select.select([client, server], [], [])[0]:
                    if not (data := source.recv(65536)):
                        return None
                    (server if source is client else client).sendall(data)


@contextmanager
def tunnel(scheme="socks5", login=None, tls=None):
    """`tls` is the context of an https proxy, for the name localhost."""
    proxy = Tunnel(login, tls)
    with listening(getattr(proxy, scheme)) as proxy.port:
        proxy.url = f"{scheme}://{'localhost' if tls else '127.0.0.1'}:{proxy.port}"
        yield proxy
