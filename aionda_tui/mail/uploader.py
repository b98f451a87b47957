"""Uploading beside a large import, from a second process.

Indexing and encrypting each keep a core busy, and two threads would only take turns. The helper
is an ordinary second user of the profile: it drains the queue, and may die at any point without
loss. It gets the master key through a pipe, and ends when the pipe closes. The same pipe brings it
each committed batch as the importer has parsed it, to spare it reading and parsing that again.
"""

import gc
import io
import pickle
import queue
import select
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from aionda_tui.account.profile import load_profile
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.crypto.keys import KEY_BYTES, MasterKey
from aionda_tui.crypto.vault import Vault
from aionda_tui.mail.index import Entry
from aionda_tui.mail.service import Mail
from aionda_tui.mail.sync import MailSync
from aionda_tui.mime.message import Message

_BACKLOG_BYTES = 24 * limits.MIB
"""If the upload is further behind than this, it reads later batches from the store."""
_LENGTH_BYTES = 4


class Uploader:
    def __init__(self, session: Session) -> None:
        # -P keeps the working directory, where mail may lie, off the module path.
        self._process = subprocess.Popen(  # noqa: S603
            [sys.executable, "-P", "-m", __name__, session.directory],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        )
        self._frames: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._queued = self._written = 0
        self._frames.put(session.vault.master.reveal())
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()

    def hand_over(self, entries: Sequence[Entry]) -> None:
        """These are in the store and its queue now. This never waits for the helper."""
        behind = self._queued - self._written > _BACKLOG_BYTES
        data = pickle.dumps({} if behind else {e.state.uuid: (e.raw, e.message) for e in entries})
        self._queued += len(data)
        self._frames.put(len(data).to_bytes(_LENGTH_BYTES) + data)

    def _write(self) -> None:
        # If it has failed, the importer's own last push meets the same error and reports it.
        with suppress(BrokenPipeError):
            while self._process.stdin and (frame := memoryview(self._frames.get())):
                while frame:
                    count = self._process.stdin.write(frame)
                    frame, self._written = frame[count:], self._written + count

    def stop(self) -> None:
        self._process.kill()
        self._frames.put(b"")
        self._writer.join()
        self._process.communicate()


class _Helper(MailSync):
    def __init__(self, mail: Mail, pipe: IO[bytes]) -> None:
        super().__init__(mail.session.store, mail.backend)
        self._pipe = pipe
        self._parsed: dict[str, tuple[bytes, Message]] = {}

    def receive(self) -> None:
        """The next batch takes the place of the last, whoever has uploaded that."""
        data = _read(self._pipe, int.from_bytes(_read(self._pipe, _LENGTH_BYTES)))
        self._parsed = pickle.loads(data)  # noqa: S301 - from our own parent

    def _to_upload(self, ids: list[str]) -> Iterator[Entry]:
        if not self._parsed and select.select([self._pipe], [], [], 0.1)[0]:
            self.receive()
        ready = {one: self._parsed.pop(one) for one in ids if one in self._parsed}
        states = self._index.states(list(ready))
        yield from (Entry(states[one], *ready[one]) for one in ready if one in states)
        yield from super()._to_upload([one for one in ids if one not in ready])


def _read(pipe: IO[bytes], size: int) -> bytes:
    data = bytearray()
    while len(data) < size:
        if not (more := pipe.read(min(size - len(data), 64 * limits.KIB))):
            raise SystemExit
        data += more
    return bytes(data)


def _serve(directory: Path, pipe: IO[bytes]) -> None:
    profile = load_profile(directory)
    master = MasterKey(_read(pipe, KEY_BYTES))
    mail = Mail(Session(directory, profile, Vault.open(master, profile.lock.encrypted_private_key)))
    helper = _Helper(mail, pipe)
    while True:
        helper.receive()
        helper.push(keep_refused=True)


if __name__ == "__main__":
    gc.set_threshold(20_000)
    _serve(Path(sys.argv[1]), io.FileIO(0))
