"""Certificate authorities, and a proxy on loopback that ends TLS with whichever certificate it is given."""

import asyncio
import ipaddress
import itertools
import ssl
import threading
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

_PEM = serialization.Encoding.PEM
_numbers = itertools.count(1)


class Authority:
    def __init__(self, directory, name, parent=None):
        """`name` is a distinguished name, such as "O=Example,CN=Root"."""
        self._directory, self.key = directory, ec.generate_private_key(ec.SECP256R1())
        self.name = x509.Name.from_rfc4514_string(name)
        usage = x509.KeyUsage(False, False, False, False, False, True, True, False, False)
        self.pem = (parent or self).sign(
            self.name, self.key, (-9, 9), x509.BasicConstraints(True, None), usage
        )
        self._chain = self.pem if parent else ""

    def sign(self, name, key, days, *extensions):
        start, end = (datetime.now(UTC) + timedelta(one) for one in days)
        builder = x509.CertificateBuilder(
            self.name, name, key.public_key(), next(_numbers), start, end
        )
        for extension in (
            *extensions,
            x509.SubjectKeyIdentifier.from_public_key(key.public_key()),
            x509.AuthorityKeyIdentifier.from_issuer_public_key(self.key.public_key()),
        ):
            builder = builder.add_extension(extension, isinstance(extension, x509.BasicConstraints))
        return builder.sign(self.key, hashes.SHA256()).public_bytes(_PEM).decode()

    def issue(self, days=(-1, 1), address="127.0.0.1"):
        """A file with a server's chain and key."""
        key = ec.generate_private_key(ec.SECP256R1())
        names = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(address))])
        leaf = self.sign(x509.Name.from_rfc4514_string("CN=server"), key, days, names)
        private = key.private_bytes(
            _PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        path = self._directory / f"{next(_numbers)}.pem"
        path.write_text(leaf + self._chain + private.decode())
        return path


class TlsProxy:
    """Passes any stream on to `target`, and keeps in `heard` all that clients sent."""

    def __init__(self, target, certificate):
        self.target, self.heard = target, b""
        self._context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self._context.load_cert_chain(certificate)
        self._writers = []

    def show(self, certificate):
        """On new connections. Those that are open stay as they are."""
        self._context.load_cert_chain(certificate)

    async def _pipe(self, reader, writer, record):
        with suppress(OSError):
            while data := await reader.read(65536):
                self.heard += data if record else b""
                writer.write(data)
                await writer.drain()
        writer.close()

    async def _serve(self, reader, writer):
        target, tls = urlsplit(self.target), None
        if target.scheme == "https":
            tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            tls.check_hostname, tls.verify_mode = False, ssl.CERT_NONE
        with suppress(OSError, asyncio.CancelledError):
            back = await asyncio.open_connection(target.hostname, target.port, ssl=tls)
            self._writers += [writer, back[1]]
            await asyncio.gather(
                self._pipe(reader, back[1], True), self._pipe(back[0], writer, False)
            )

    async def _run(self, ready):
        server = await asyncio.start_server(self._serve, "127.0.0.1", 0, ssl=self._context)
        self.port, self._loop = server.sockets[0].getsockname()[1], asyncio.get_running_loop()
        self.url, self._ended = f"https://127.0.0.1:{self.port}", asyncio.Event()
        ready.set()
        await self._ended.wait()
        server.close()
        for writer in self._writers:
            writer.transport.abort()

    def __enter__(self):
        ready = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run(ready)), daemon=True)
        self._thread.start()
        ready.wait()
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._ended.set)
        self._thread.join()
