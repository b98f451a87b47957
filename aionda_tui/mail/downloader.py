"""Fetching, decrypting and parsing for a large sync, in a helper process.

The helper works a page ahead of the process that writes the store. It changes nothing, and knows
nothing of states or cursors. Whatever it does not deliver, sync fetches in the usual way.
"""

import os
import queue
import threading
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress

import msgspec

from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.ahead import ahead
from aionda_tui.mail.fetching import prepare_in_steps
from aionda_tui.mail.helper import Helper, Line, serve
from aionda_tui.mail.prepared import Prepared
from aionda_tui.mail.reference_backend import ReferenceBackend
from aionda_tui.protocol.mail import SealedMail

_PATIENCE = 30
"""Seconds of silence after which sync goes on alone."""
_FRAMES_AHEAD = 32
"""Each of about a megabyte at most. They are read while the store is being written."""
_FRAME = msgspec.msgpack.Decoder(list[Prepared])


class Downloader:
    def __init__(self, session: Session) -> None:
        self._helper = Helper(__name__, session)
        self._orders: deque[set[str]] = deque()
        self._has_failed = False
        self._frames: queue.Queue[bytes | None] = queue.Queue(_FRAMES_AHEAD)
        self._reader = threading.Thread(target=self._read, name="downloader", daemon=True)
        self._reader.start()

    def _read(self) -> None:
        with suppress(EOFError):
            while not self._has_failed:
                self._frames.put(self._helper.receive())
        if not self._has_failed:
            self._frames.put(None)

    def order(self, ids: Sequence[str]) -> None:
        """These will probably be wanted, after all that were ordered before."""
        ordered = set[str]().union(*self._orders)
        if not self._has_failed and (new := [one for one in ids if one not in ordered]):
            self._orders.append(set(new))
            self._helper.send(msgspec.msgpack.encode(new))

    def collect(self, ids: Collection[str]) -> Iterator[Prepared]:
        """Those of `ids` that the helper delivers. What else was ordered along with them is dropped."""
        try:
            while any(not order.isdisjoint(ids) for order in self._orders):
                while frame := self._next_frame():
                    yield from (one for one in frame if one.uuid in ids)
                self._orders.popleft()
        except EOFError:
            self.stop()

    def _next_frame(self) -> list[Prepared]:
        """An empty one ends an order."""
        with suppress(queue.Empty):
            if frame := self._frames.get(timeout=_PATIENCE):
                return _FRAME.decode(frame)
        raise EOFError

    def stop(self) -> None:
        self._has_failed = True
        self._orders.clear()
        self._helper.close()
        while not self._frames.empty():  # The reader may be waiting for room.
            self._frames.get()
        self._reader.join()


def _download(session: Session, line: Line) -> None:
    os.nice(5)  # The process that writes the store sets the pace, and may be answering keys.
    backend = ReferenceBackend(session)

    def pages() -> Iterator[list[SealedMail] | None]:
        """None ends an order."""
        while True:
            yield from backend.pages(msgspec.msgpack.decode(line.receive(), type=list[str]))
            yield None

    for page in ahead(pages(), 2):
        for frame in [[]] if page is None else prepare_in_steps(backend.open_intact(page)):
            line.wait_for_backlog_below(2 * limits.MIB)
            line.send(msgspec.msgpack.encode(frame))


if __name__ == "__main__":
    serve(_download)
