"""A proxy on loopback in front of an IMAP server, which records commands and can spoil them."""

import queue
import re
import socket
import threading
import time
from contextlib import suppress

CUT, LOSE_REPLY = "cut", "lose reply"
_LITERAL = re.compile(rb"\{(\d+)(\+?)\}\r\n$")


class ImapProxy:
    """`on_command` gets each command without its tag. It may return an answer such as b"NO Busy" in
    place of the server's, CUT, or LOSE_REPLY. `on_line` may change a line from the server.

    `delay` is added to every round trip. The server's STARTTLS is hidden, so all can be read.
    """

    def __init__(self, port):
        self._port, self._ends = port, set()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"imap://127.0.0.1:{self._listener.getsockname()[1]}"
        self.commands, self.delay = [], 0
        self.reset()

    @property
    def connections(self):
        return len(self._ends) // 2

    def reset(self):
        self.on_command = lambda command: None
        self.on_line = lambda line: line

    def once(self, pattern, outcome):
        """For the next command that matches. A function is called, and gives the outcome."""
        struck = []

        def on_command(command):
            if not struck and re.match(pattern, command):
                struck.append(command)
                return outcome() if callable(outcome) else outcome
            return None

        self.on_command = on_command
        return struck

    def always(self, pattern, outcome):
        self.on_command = lambda command: outcome if re.match(pattern, command) else None

    def cut_all(self):
        _cut(*list(self._ends))

    def __enter__(self):
        _start(self._accept)
        return self

    def __exit__(self, *_):
        _cut(self._listener)
        self._listener.close()
        self.cut_all()

    def _accept(self):
        with suppress(OSError):
            while True:
                _start(self._serve, self._listener.accept()[0])

    def _serve(self, client):
        with client, socket.create_connection(("127.0.0.1", self._port)) as server:
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._ends |= {client, server}
            _Passage(self, client, server).run()
            self._ends -= {client, server}


class _Passage:
    def __init__(self, proxy, client, server):
        self._proxy, self._client, self._server = proxy, client, server
        self._out = queue.SimpleQueue()
        self._lost_tag = None

    def run(self):
        threads = [_start(self._replies), _start(self._deliver)]
        with suppress(OSError), self._client.makefile("rb") as lines:
            while (line := lines.readline()) and self._command(line, lines):
                pass
        with suppress(OSError):  # What the server has been sent, it still carries out.
            self._server.shutdown(socket.SHUT_WR)
        _cut(self._client)
        for thread in threads:
            thread.join()

    def _command(self, line, lines):
        tag, _, command = line.rstrip().partition(b" ")
        outcome, literal = None, _LITERAL.search(line)
        if command:
            self._proxy.commands.append(command)
            outcome = self._proxy.on_command(command)
        if outcome == CUT:
            return False
        if outcome == LOSE_REPLY:
            self._lost_tag = tag
        is_answered = isinstance(outcome, bytes)
        if not is_answered:
            self._server.sendall(line)
        if literal and (literal[2] or not is_answered):
            rest = lines.read(int(literal[1])) + lines.readline()
            self._server.sendall(b"" if is_answered else rest)
        if is_answered:
            self._send(b"%b %b\r\n" % (tag, outcome))
        return True

    def _replies(self):
        with suppress(OSError), self._server.makefile("rb") as lines:
            while line := lines.readline():
                tag = line.partition(b" ")[0]
                if tag == self._lost_tag:
                    break
                literal = _LITERAL.search(line)
                data = lines.read(int(literal[1])) if literal else b""
                if not self._lost_tag or tag == b"+":
                    self._send(self._proxy.on_line(line.replace(b" STARTTLS", b"")) + data)
        self._send(None)

    def _send(self, data):
        self._out.put((time.monotonic() + self._proxy.delay, data))

    def _deliver(self):
        with suppress(OSError):
            while (item := self._out.get())[1] is not None:
                if (wait := item[0] - time.monotonic()) > 0:
                    time.sleep(wait)
                self._client.sendall(item[1])
        _cut(self._client)


def _start(target, *arguments):
    thread = threading.Thread(target=target, args=arguments, daemon=True)
    thread.start()
    return thread


def _cut(*ends):
    for end in ends:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
