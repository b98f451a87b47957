"""An HTTP proxy in front of a test's server, which records what passes and can alter it."""

import threading
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx


@dataclass
class Packet:
    path: str
    headers: dict
    body: bytes
    status: int = 200


class Proxy:
    """`on_request` and `on_reply` may change a packet.

    If `on_request` returns a packet, that is the reply. If `on_reply` returns True, it is lost.
    """

    def __init__(self, target):
        self.traffic = []
        self.on_request = self.on_reply = lambda packet: None
        client = self._client = httpx.Client(base_url=target, trust_env=False, timeout=60)
        proxy = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                headers = {
                    k.lower(): v
                    for k, v in self.headers.items()
                    if k.lower().startswith(("x-", "content-type", "authorization", "mcp-"))
                }
                request = Packet(
                    self.path, headers, self.rfile.read(int(self.headers["Content-Length"] or 0))
                )
                reply = proxy.on_request(request)
                if not isinstance(reply, Packet):
                    answer = client.request(
                        self.command, request.path, headers=request.headers, content=request.body
                    )
                    reply = Packet(
                        self.path, dict(answer.headers), answer.content, answer.status_code
                    )
                proxy.traffic += [request, reply]
                if proxy.on_reply(reply):
                    return
                self.send_response_only(reply.status)
                for name, value in (reply.headers | {"content-length": len(reply.body)}).items():
                    self.send_header(name, value)
                self.end_headers()
                self.wfile.write(reply.body)

            def do_GET(self):
                self.do_POST()

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
        self._client.close()
