"""Fetching, decrypting and parsing for a large sync, in a helper process.

The helper works a page ahead of the process that writes the store. It changes nothing, and knows
nothing of states or cursors. Whatever it does not deliver, sync fetches in the usual way.
"""

from collections import deque
from collections.abc import Collection, Iterator, Sequence
from itertools import chain

import msgspec

from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.mail.fetching import prepare_in_steps
from aionda_tui.mail.helper import Helper, Line, serve
from aionda_tui.mail.prepared import Prepared
from aionda_tui.mail.reference_backend import ReferenceBackend

_PATIENCE = 30
"""Seconds of silence after which sync goes on alone."""
_AHEAD_BYTES = 16 * limits.MIB
_FRAME = msgspec.msgpack.Decoder(list[Prepared])


class Downloader:
    def __init__(self, session: Session) -> None:
        self._helper = Helper(__name__, session)
        self._orders: deque[set[str]] = deque()
        self._has_failed = False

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
        if not self._helper.has_frame(_PATIENCE):
            raise EOFError
        return _FRAME.decode(self._helper.receive())

    def stop(self) -> None:
        self._has_failed = True
        self._orders.clear()
        self._helper.close()


def _download(session: Session, line: Line) -> None:
    backend = ReferenceBackend(session)
    while True:
        ids = msgspec.msgpack.decode(line.receive(), type=list[str])
        for frame in chain(prepare_in_steps(backend.fetch_intact(ids)), [[]]):
            line.wait_for_backlog_below(_AHEAD_BYTES)
            line.send(msgspec.msgpack.encode(frame))


if __name__ == "__main__":
    serve(_download)
