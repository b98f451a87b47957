"""Commands and their replies, on a connection that is logged in.

imapclient sets the connection up. It cannot send several commands at once, knows neither QRESYNC
nor LIST-STATUS, and parses too slowly for a first sync, so from there on the socket is used.
"""

import re
import socket
import weakref
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.errors import ConnectionFailedError
from aionda_tui.mail.backends.imap import syntax
from aionda_tui.mail.backends.imap.errors import DroppedError, is_throttled, refusal, server_text
from aionda_tui.protocol.errors import RefusedError

PATIENCE = 60
_LONGEST_LINE = 64 * limits.MIB
_PIPELINED_BYTES = 16 * limits.KIB
"""So few that they fit in the network's buffers while the server is busy answering."""
_UNTAGGED = re.compile(rb"\* +(?:(\d{1,10}) +)?([A-Za-z-]+) ?")
_TAGGED = re.compile(rb"(a\d+) +(OK|NO|BAD)\b ?(.*)", re.IGNORECASE)
_CODE = re.compile(rb"\[([^\] ]+) ?([^\]]*)\]")
_LITERAL = re.compile(rb"\{(\d{1,20})\}$")
_TEXT_ONLY = {b"OK", b"NO", b"BAD", b"BYE"}


class Response(NamedTuple):
    kind: bytes
    number: int
    pieces: list[bytes]


class Reply(NamedTuple):
    status: bytes
    text: bytes
    responses: list[Response]

    @property
    def is_ok(self) -> bool:
        return self.status == b"OK"

    def codes(self) -> dict[bytes, bytes]:
        """Such as UIDVALIDITY, each with what follows it."""
        texts = [*(one.pieces[0] for one in self.responses if one.kind == b"OK"), self.text]
        return {code[1].upper(): code[2] for text in texts if (code := _CODE.match(text))}

    def data(self, kind: bytes) -> Iterator[list[Any]]:
        return (syntax.parse(one.pieces) for one in self.responses if one.kind == kind)

    def fetched(self) -> dict[int, dict[bytes, Any]]:
        """By UID. A server may spread the facts of one message over several responses."""
        found: dict[int, dict[bytes, Any]] = {}
        uids: dict[int, int] = {}
        for kind, number, pieces in self.responses:
            if kind == b"FETCH":
                facts = syntax.pairs(syntax.parse(pieces)[0])
                if b"UID" in facts:
                    uids[number] = int(facts[b"UID"])
                if number in uids:
                    found.setdefault(uids[number], {}).update(facts)
            elif kind in (b"EXPUNGE", b"VANISHED"):  # The numbers mean other messages from here on.
                uids.clear()
        return found


class Connection:
    def __init__(self, client: Any, account: str) -> None:
        self.account = account
        self.greeting: bytes = client.welcome or b""
        self.capabilities = frozenset(one.upper() for one in client.capabilities())
        self._shut_down = weakref.finalize(self, _shut_down, client)
        self._socket: socket.socket = client.socket()
        self._socket.settimeout(PATIENCE)
        with suppress(OSError):
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._buffer = bytearray()
        self._tags = 0
        self._farewell = b""

    @property
    def is_open(self) -> bool:
        return self._shut_down.alive

    def offers(self, capability: bytes) -> bool:
        return capability in self.capabilities

    def close(self) -> None:
        """Without LOGOUT, which a stalled server would never answer."""
        self._shut_down()

    def interrupt(self) -> None:
        """From another thread: whoever waits for the server finds the connection closed."""
        with suppress(OSError):
            socket.socket.shutdown(self._socket, socket.SHUT_RDWR)

    def ask(self, command: bytes, deed: str) -> Reply:
        """Raises if the server refuses to do the `deed`."""
        [reply] = self.exchange([command])
        if not reply.is_ok:
            raise self.refusal(reply, deed)
        return reply

    def refusal(self, reply: Reply, deed: str) -> RefusedError:
        code = _CODE.match(reply.text)
        return refusal(self.account, deed, code[1].upper() if code else b"", reply.text)

    def exchange(self, commands: Sequence[bytes]) -> list[Reply]:
        """Several commands in one round trip, and the reply to each."""
        replies: list[Reply] = []
        with self._in_step():
            tags, unsent = [], b""
            for number, command in enumerate(commands, 1):
                tags.append(self._next_tag())
                unsent += b"%b %b\r\n" % (tags[-1], command)
                if len(unsent) > _PIPELINED_BYTES or number == len(commands):
                    self._send(unsent)
                    replies += self._replies(tags)
                    tags, unsent = [], b""
        return replies

    def exchange_literal(self, command: bytes, literal: bytes) -> Reply:
        tag, may_go_on = self._next_tag(), self.offers(b"LITERAL+")
        with self._in_step():
            self._send(b"%b %b {%d%b}\r\n" % (tag, command, len(literal), b"+" * may_go_on))
            if not may_go_on and (refused := self._replies([tag], until_invited=True)):
                return refused[0]
            self._send(literal + b"\r\n")
            return self._replies([tag])[0]

    def idle(self, seconds: float) -> bool:
        """Wait for news of the open mailbox (RFC 2177). Returns whether there was any."""
        tag = self._next_tag()
        with self._in_step():
            self._send(b"%b IDLE\r\n" % tag)
            heard: list[Response] = []
            if refused := self._replies([tag], heard, until_invited=True):
                raise self.refusal(refused[0], "wait for new mail")
            while all(one.kind == b"OK" for one in heard) and self._is_talking_within(seconds):
                if response := self._response(self._line()):
                    heard.append(response)
            self._send(b"DONE\r\n")
            [reply] = self._replies([tag], heard)
        return any(one.kind != b"OK" for one in reply.responses)

    @contextmanager
    def _in_step(self) -> Iterator[None]:
        """After any failure half-way, the next reply would be taken for that of another command."""
        try:
            yield
        except BaseException as error:
            self.close()
            if isinstance(error, TimeoutError):
                raise ConnectionFailedError(
                    f"{self.account}: The IMAP server has stopped answering."
                ) from None
            if isinstance(error, OSError | EOFError):
                said = f" ({server_text(self._farewell)})" if self._farewell else ""
                raise DroppedError(
                    f"{self.account}: The connection to the IMAP server was lost{said}."
                ) from None
            raise

    def _next_tag(self) -> bytes:
        self._tags += 1
        return b"a%d" % self._tags

    def _send(self, data: bytes) -> None:
        """In parts, so that the time limit is on a stall and not on a large message."""
        for start in range(0, len(data), 64 * limits.KIB):
            self._socket.sendall(data[start : start + 64 * limits.KIB])

    def _replies(
        self, tags: list[bytes], heard: list[Response] | None = None, *, until_invited: bool = False
    ) -> list[Reply]:
        """None, if the server has invited the rest of the command."""
        responses, replies = [] if heard is None else heard, dict[bytes, Reply]()
        while len(replies) < len(tags):
            line = self._line()
            if response := self._response(line):
                responses.append(response)
            elif until_invited and line.startswith(b"+"):
                return []
            elif (done := _TAGGED.match(line)) and done[1] in tags:
                replies[done[1]] = Reply(done[2].upper(), done[3], responses)
                responses = []
                # Exchange then hangs up, and a dropped connection would be tried again at once.
                if len(replies) < len(tags) and done[2].upper() != b"OK" and is_throttled(done[3]):
                    raise self.refusal(replies[done[1]], "go on")
        return [replies[tag] for tag in tags]

    def _response(self, line: bytes) -> Response | None:
        if not (start := _UNTAGGED.match(line)):
            return None
        kind, pieces = start[2].upper(), [line[start.end() :]]
        if kind == b"BYE":
            self._farewell = pieces[0]
        while kind not in _TEXT_ONLY and (literal := _LITERAL.search(pieces[-1][-24:])):
            pieces += self._take(int(literal[1])), self._line()
        return Response(kind, int(start[1] or 0), pieces)

    def _line(self) -> bytes:
        searched = 0
        while (end := self._buffer.find(b"\n", searched)) < 0:
            if (searched := len(self._buffer)) > _LONGEST_LINE:
                raise self._endless()
            self._receive()
        return self._take(end + 1).rstrip(b"\r\n")

    def _take(self, size: int) -> bytes:
        if size > limits.INFLATED_BYTES:
            raise self._endless()
        while len(self._buffer) < size:
            self._receive()
        with memoryview(self._buffer) as view:
            taken = bytes(view[:size])
        del self._buffer[:size]
        return taken

    def _receive(self) -> None:
        if not (data := self._socket.recv(64 * limits.KIB)):
            raise EOFError
        self._buffer += data

    def _is_talking_within(self, seconds: float) -> bool:
        self._socket.settimeout(seconds)
        with suppress(TimeoutError):
            if not self._buffer:
                self._receive()
        self._socket.settimeout(PATIENCE)
        return bool(self._buffer)

    def _endless(self) -> DroppedError:
        return DroppedError(f"{self.account}: A reply of the IMAP server is too long.")


def _shut_down(client: Any) -> None:
    with suppress(OSError):
        client.shutdown()
