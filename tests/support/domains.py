"""What a mail domain publishes, on loopback: DNS records, and pages over HTTPS."""

import socketserver
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import dns.message
import dns.rrset

from tests.support.tunnels import serving


@contextmanager
def name_server():
    """`records` maps "name TYPE" to values as a zone file has them. `address` is for AIONDA_DNS_SERVER."""
    zone = SimpleNamespace(records={}, asked=[])

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            query = dns.message.from_wire(self.request[0])
            [question], answer = query.question, dns.message.make_response(query)
            zone.asked.append(key := f"{question.name.to_text(True)} {question.rdtype.name}")
            if values := zone.records.get(key):
                answer.answer.append(
                    dns.rrset.from_text(question.name, 60, "IN", question.rdtype, *values)
                )
            self.request[1].sendto(answer.to_wire(), self.client_address)

    with serving(socketserver.UDPServer(("127.0.0.1", 0), Handler)) as server:
        zone.address = f"127.0.0.1:{server.server_address[1]}"
        yield zone


@contextmanager
def web_server(answer, tls=None):
    """Yields the port. `answer` takes a request, with its `body`, and gives status, headers and body."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.body = self.rfile.read(int(self.headers["Content-Length"] or 0))
            status, headers, body = answer(self)
            self.send_response_only(status)
            for name, value in (headers | {"Content-Length": len(body)}).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def do_POST(self):
            self.do_GET()

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    if tls:
        server.socket = tls.wrap_socket(server.socket, True, do_handshake_on_connect=False)
    with serving(server):
        yield server.server_port


def autoconfig_file(imap, smtp, user="%EMAILADDRESS%", more=""):
    """`imap` and `smtp` are lists of host, port, socket type and way to log in."""

    def entries(tag, kind, servers):
        return "".join(
            f'<{tag} type="{kind}"><hostname>{host}</hostname><port>{port}</port>'
            f"<socketType>{security}</socketType><username>{user}</username>"
            f"<authentication>{way}</authentication></{tag}>"
            for host, port, security, way in servers
        )

    return (
        '<?xml version="1.0"?>\n<clientConfig version="1.1"><emailProvider id="example">'
        f"{entries('incomingServer', 'imap', imap)}{entries('outgoingServer', 'smtp', smtp)}{more}"
        "</emailProvider></clientConfig>"
    ).encode()
