"""Fetching, decrypting and parsing for a large sync, in a helper process.

The helper works a page ahead of the process that writes the store. It changes nothing, and knows
nothing of states or cursors. Whatever it does not deliver, sync fetches in the usual way.
"""

import queue
import threading
from collections import deque
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress

import msgspec

from aionda_tui.account.session import Session
from aionda_tui.mail.store.prepared import Prepared
from aionda_tui.mail.sync.helper import Helper

_PATIENCE = 30
"""Seconds of silence after which sync goes on without the helper."""
_FRAMES_AHEAD = 32
"""Each of about a megabyte at most. They are read while the store is being written."""
_FRAME = msgspec.msgpack.Decoder(list[Prepared])


class Downloader:
    def __init__(self, session: Session) -> None:
        self._helper = Helper(f"{__package__}.download_helper", session)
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
