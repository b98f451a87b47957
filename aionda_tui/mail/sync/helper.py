"""A second process for a second core, since two threads would only take turns.

A helper is an ordinary second user of the profile, and may die at any point without loss. It gets
the master key through a socket pair that only its parent holds, and ends when that closes.
"""

import gc
import os
import queue
import selectors
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from aionda_tui.account.profile import load_profile
from aionda_tui.account.session import Session
from aionda_tui.base.core_files import forbid_core_files
from aionda_tui.base.turns import take_short_turns
from aionda_tui.crypto.vault import Vault

_LENGTH_BYTES = 4


class Line:
    """Frames in both directions. A thread writes them, so sending does not wait for the reader."""

    def __init__(self, end: socket.socket) -> None:
        self._socket = end
        self._frames: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._progress = threading.Condition()
        self.backlog = 0
        """Bytes that are sent and that the other side has not taken."""
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()

    def send(self, frame: bytes) -> None:
        with self._progress:
            self.backlog += len(frame)
        self._frames.put(frame)

    def wait_for_backlog_below(self, size: int) -> None:
        with self._progress:
            self._progress.wait_for(lambda: self.backlog < size)

    def _write(self) -> None:
        while (frame := self._frames.get()) is not None:
            with suppress(OSError):  # The other side is gone, which `receive` reports.
                self._socket.sendall(len(frame).to_bytes(_LENGTH_BYTES) + frame)
            with self._progress:
                self.backlog -= len(frame)
                self._progress.notify_all()

    def receive(self) -> bytes:
        """Raises EOFError if the other side is gone."""
        return self._read(int.from_bytes(self._read(_LENGTH_BYTES)))

    def _read(self, size: int) -> bytes:
        data = b""
        with suppress(OSError):
            while len(data) < size and (
                more := self._socket.recv(size - len(data), socket.MSG_WAITALL)
            ):
                data += more
        if len(data) < size:
            raise EOFError
        return data

    def has_frame(self, patience: float) -> bool:
        """Whether one begins, or the other side goes, within so many seconds."""
        with selectors.DefaultSelector() as selector:
            selector.register(self._socket, selectors.EVENT_READ)
            return bool(selector.select(patience))

    def close(self) -> None:
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._frames.put(None)
        self._writer.join()
        self._socket.close()


class Helper(Line):
    """The parent's end. `module` calls `serve` when it is run."""

    def __init__(self, module: str, session: Session) -> None:
        ours, theirs = socket.socketpair()
        self._process: subprocess.Popen[bytes] | None = None
        with theirs, suppress(OSError):  # One that cannot start is one that has died.
            # -P keeps the working directory, where mail may lie, off the module path.
            self._process = subprocess.Popen(  # noqa: S603
                [sys.executable, "-P", "-m", module, session.directory],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
        super().__init__(ours)
        self.send(session.vault.reveal_for_helper())

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
        super().close()


def serve(work: Callable[[Session, Line], None]) -> None:
    """The helper's end. If it fails, the parent does the work, meets the error and reports it."""
    forbid_core_files()
    gc.set_threshold(50_000)
    take_short_turns()
    line, directory = Line(socket.socket(fileno=0)), Path(sys.argv[1])
    profile = load_profile(directory)
    vault = Vault.open_in_helper(line.receive(), profile.lock.encrypted_private_key)
    try:
        work(Session(directory, profile, vault), line)
    finally:
        os._exit(1)  # A thread may be waiting for the parent, which is waiting for us.
