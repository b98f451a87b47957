"""A key in the laptop, for a client on an SSH host: both ends of the socket that `ssh -R` forwards.

What crosses is `Create` or `Get` and not CTAP, so the host cannot name another relying party, skip
the touch, or reset the key. A frame is a version byte, two bytes of length, and MessagePack.
"""

import os
import select
import socket
import stat
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

import msgspec

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line
from aionda_tui.passkey.requests import (
    CancelledError,
    Create,
    Created,
    Get,
    Got,
    Keys,
    PasskeyError,
    Prompts,
    UnknownPasskeyError,
)
from aionda_tui.protocol.command import Record, ShortText

T = TypeVar("T", Created, Got)
SOCKET_VARIABLE = "AIONDA_PASSKEY_SOCKET"
_VERSION = b"\x01"
_POLL = 0.1
_LOST = "The connection to `aionda passkey serve` was lost. Is it running where the key is?"
_FOREIGN = "The other end of the passkey socket is not this version of aionda."


class _Hello(Record, tag=True):
    """Answered in kind, without a look at any key."""


class _Tell(Record, tag=True):
    text: ShortText


class _AskPin(Record, tag=True):
    problem: ShortText


class _Pin(Record, tag=True):
    pin: ShortText


class _Failed(Record, tag=True):
    text: ShortText
    is_unknown: bool = False


_Frame = Create | Get | Created | Got | _Hello | _Tell | _AskPin | _Pin | _Failed
_DECODER = msgspec.msgpack.Decoder[_Frame](_Frame)


def socket_path() -> Path:
    """The same rule on both machines."""
    if chosen := os.environ.get(SOCKET_VARIABLE):
        return Path(chosen).expanduser()
    if runtime := os.environ.get("XDG_RUNTIME_DIR"):
        return Path(runtime) / "aionda-passkey.sock"
    return Path.home() / ".aionda-passkey.sock"


class _Line:
    def __init__(self, connection: socket.socket, stop: threading.Event) -> None:
        self._connection = connection
        self._stop = stop

    def send(self, frame: _Frame) -> None:
        data = msgspec.msgpack.encode(frame)
        try:
            self._connection.sendall(_VERSION + len(data).to_bytes(2) + data)
        except OSError:
            raise PasskeyError(_LOST) from None

    def receive(self, patience: float = limits.PASSKEY_LINE_PATIENCE) -> _Frame:
        head = self._read(3, patience)
        if head[:1] == _VERSION:
            with suppress(msgspec.MsgspecError, ValueError, RecursionError):
                return _DECODER.decode(self._read(int.from_bytes(head[1:]), patience))
        raise PasskeyError(_FOREIGN)

    def _read(self, size: int, patience: float) -> bytes:
        data = b""
        while len(data) < size:
            if self._stop.is_set():
                raise CancelledError
            piece = None
            with suppress(OSError):
                if not select.select([self._connection], [], [], _POLL)[0]:
                    if (patience := patience - _POLL) > 0:
                        continue
                else:
                    piece = self._connection.recv(size - len(data))
            if not piece:
                raise PasskeyError(_LOST)
            data += piece
        return data


class ForwardedKeys:
    """The end on the host. To its user it is a local key."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def create(self, request: Create, prompts: Prompts) -> Created:
        return self._ask(request, Created, prompts)

    def get(self, request: Get, prompts: Prompts) -> Got:
        return self._ask(request, Got, prompts)

    def greet(self) -> None:
        with self._connected(threading.Event()) as line:
            line.send(_Hello())
            if not isinstance(line.receive(patience=5), _Hello):
                raise PasskeyError(_FOREIGN)

    def _ask(self, request: Create | Get, answer: type[T], prompts: Prompts) -> T:
        with self._connected(prompts.cancelled) as line:  # Closing it cancels.
            line.send(request)
            while not isinstance(frame := line.receive(), answer):
                match frame:
                    case _Tell():
                        prompts.tell(clean_line(frame.text))
                    case _AskPin():
                        line.send(_Pin(pin=prompts.ask_pin(clean_line(frame.problem))))
                    case _Failed(is_unknown=True):
                        raise UnknownPasskeyError
                    case _Failed():
                        raise PasskeyError(clean_line(frame.text))
                    case _:
                        raise PasskeyError(_FOREIGN)
            return frame

    @contextmanager
    def _connected(self, stop: threading.Event) -> Iterator[_Line]:
        with closing(socket.socket(socket.AF_UNIX)) as connection:
            try:
                if self.path.stat().st_uid != os.getuid():  # Its owner would be sent the PIN.
                    raise PasskeyError(f"{self.path} belongs to another user, so it is not used.")
                connection.connect(os.fspath(self.path))
            except ConnectionRefusedError:
                _remove_if_dead(self.path)
                raise PasskeyError(
                    f"{self.path} was left by an earlier SSH login, and kept this one from"
                    " forwarding. It is removed now. Log in again with ssh -R."
                ) from None
            except OSError:
                raise PasskeyError(f"No key is forwarded to {self.path}. Use ssh -R.") from None
            yield _Line(connection, stop)


class _RemotePrompts:
    """The user is at the other end. That end says nothing unasked, except by hanging up."""

    def __init__(self, connection: socket.socket) -> None:
        self.cancelled = _HangUp(connection)
        self.line = _Line(connection, threading.Event())

    def tell(self, text: str) -> None:
        self.line.send(_Tell(text=text))

    def ask_pin(self, problem: str) -> str:
        self.line.send(_AskPin(problem=problem))
        frame = self.line.receive()
        return frame.pin if isinstance(frame, _Pin) else ""


class _HangUp(threading.Event):
    def __init__(self, connection: socket.socket) -> None:
        super().__init__()
        self._connection = connection

    def is_set(self) -> bool:
        return self.wait(0)

    def wait(self, timeout: float | None = None) -> bool:
        return bool(select.select([self._connection], [], [], timeout)[0])


@contextmanager
def listening(path: Path) -> Iterator[socket.socket]:
    _remove_if_dead(path)
    if path.exists():
        raise InputError(f"{path} is in use. Is `aionda passkey serve` running already?")
    with closing(socket.socket(socket.AF_UNIX)) as listener:
        listener.bind(os.fspath(path))
        try:
            path.chmod(0o600)  # Nobody can connect before `listen`.
            listener.listen()
            yield listener
        finally:
            path.unlink(missing_ok=True)


def serve_one(connection: socket.socket, keys: Keys, log: Callable[[str], None]) -> None:
    """The end where the key is."""
    prompts = _RemotePrompts(connection)
    with closing(connection):
        try:
            answer: _Frame = _Hello()
            match request := prompts.line.receive(patience=5):
                case Create():
                    log("Asked to add a passkey. If that was not you, do not touch the key.")
                    answer = keys.create(request, prompts)
                case Get():
                    log("Asked to unlock. If that was not you, do not touch the key.")
                    answer = keys.get(request, prompts)
                case _Hello():
                    pass
                case _:
                    raise PasskeyError(_FOREIGN)
        except PasskeyError as error:
            log(str(error))
            answer = _Failed(text=str(error), is_unknown=isinstance(error, UnknownPasskeyError))
        with suppress(PasskeyError):
            prompts.line.send(answer)


def _remove_if_dead(path: Path) -> None:
    with suppress(OSError), closing(socket.socket(socket.AF_UNIX)) as probe:
        if stat.S_ISSOCK(path.lstat().st_mode):
            try:
                probe.connect(os.fspath(path))
            except ConnectionRefusedError:
                path.unlink()
