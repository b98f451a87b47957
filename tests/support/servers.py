"""Real servers on loopback: the reference server, an SMTP relay, and certificates for both."""

import ipaddress
import smtplib
import socket
import ssl
import time
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from aionda_tui.account.profile import ServerLink
from aionda_tui.account.session import open_channel
from aionda_tui.protocol.transport.server_keys import parse_server_keys
from server_stub.config import Config
from server_stub.server import Server


class RunningServer:
    def __init__(self, data, **config):
        self.data = data
        self.key_file = data / "public_key.json"
        self.skew = 0
        self.config = Config(data, "example.test", clock=lambda: time.time() + self.skew, **config)
        self._stack = ExitStack()

    def start(self):
        """Again on the same ports, if it has run before."""
        server = self._stack.enter_context(Server(self.config).running())
        self.config = replace(self.config, http=server.http, smtp=server.smtp)
        self.url, self.services, self.db = server.url, server.services, server.services.db
        return self

    def stop(self):
        self._stack.close()

    __enter__ = start

    def __exit__(self, *_):
        self.stop()

    def link(self, url=None):
        certificate = self.config.tls_certificate
        return ServerLink(
            url=url or self.url,
            keys=parse_server_keys(self.key_file.read_bytes()),
            ca_certificate=certificate.read_text() if certificate else "",
        )

    def channel(self, url=None):
        return open_channel(self.link(url))

    def smtp(self):
        return smtplib.SMTP(*self.config.smtp, local_hostname="localhost")

    def deliver(self, recipient, *messages):
        with self.smtp() as smtp:
            for raw in messages:
                smtp.sendmail("sender@example.org", [recipient], raw)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def certificate(directory):
    """A self-signed certificate for 127.0.0.1, and its key."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "test")])
    signed = (
        x509.CertificateBuilder(
            name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1)
        )
        .add_extension(
            x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]), False
        )
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    (directory / "cert.pem").write_bytes(signed.public_bytes(pem))
    (directory / "key.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return directory / "cert.pem", directory / "key.pem"


class RelayPeer:
    """Takes mail and keeps it. `refuse` maps a recipient to an answer.

    It has 8BITMIME and SMTPUTF8, unless it `lacks` them. It holds a client to what was declared.
    """

    def __init__(self, tls=None, login=None, lacks=()):
        self.received, self.refuse, self.hang_up, self.port = [], {}, False, free_port()
        # aiosmtpd has no 8BITMIME when it decodes the data.
        options = {"decode_data": "8BITMIME" in lacks, "enable_SMTPUTF8": "SMTPUTF8" not in lacks}
        if tls:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            context.load_cert_chain(*tls)
            options |= {"tls_context": context, "require_starttls": True}
        if login:
            options["auth_required"] = True
            options["authenticator"] = lambda *a: AuthResult(
                success=tuple(a[-1]) == login, handled=False
            )
        self._controller = Controller(
            self, "127.0.0.1", self.port, server_hostname="relay", **options
        )

    async def handle_RCPT(self, server, session, envelope, address, options):
        if not (address.isascii() or envelope.smtp_utf8):
            return "553 5.6.7 Non-ASCII addresses need SMTPUTF8"  # RFC 6531, 3.5
        envelope.rcpt_tos.append(address)
        return self.refuse.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.received.append(envelope)
        if self.hang_up:
            server.transport.abort()
        return "250 OK"

    def __enter__(self):
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()
