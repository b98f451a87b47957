"""Uploading beside a large import, from a helper process.

Indexing and encrypting each keep a core busy. The helper drains the queue like any other process.
It is sent each committed batch as the importer has parsed it, to spare it doing that again.
"""

from collections.abc import Iterator, Sequence
from itertools import chain

import msgspec

from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.mail.bulk import long_log
from aionda_tui.mail.helper import Helper, Line, serve
from aionda_tui.mail.index import Entry
from aionda_tui.mail.reference_backend import Outbound, ReferenceBackend
from aionda_tui.mail.sync import MailSync

_BACKLOG_BYTES = 24 * limits.MIB
"""If the upload is further behind than this, it reads later batches from the store."""
_PATIENCE = 0.25
"""Seconds to wait for a batch that is in the queue already."""
_BATCH = msgspec.msgpack.Decoder(list[Outbound])


class Uploader:
    def __init__(self, session: Session) -> None:
        self._helper = Helper(__name__, session)

    def hand_over(self, entries: Sequence[Entry]) -> None:
        """These are in the store and its queue now. This never waits for the helper."""
        behind = self._helper.backlog > _BACKLOG_BYTES
        self._helper.send(msgspec.msgpack.encode([] if behind else list(map(Outbound.of, entries))))

    def stop(self) -> None:
        self._helper.close()


class _Pusher(MailSync):
    def __init__(self, session: Session, line: Line) -> None:
        self._reference = ReferenceBackend(session)
        super().__init__(session.store, self._reference)
        self._line = line
        self._parsed: dict[str, Outbound] = {}

    def receive(self) -> None:
        """The next batch takes the place of the last, whoever has uploaded that."""
        self._parsed = {one.state.uuid: one for one in _BATCH.decode(self._line.receive())}

    def _holds_queued_mail(self, ids: list[str]) -> bool:
        """A batch that came too late has been uploaded from the store, and must make way."""
        queued = chain([ids], (getattr(entry.change, "ids", ()) for entry in self._queue))
        return any(not self._parsed.keys().isdisjoint(some) for some in queued)

    def _upload(self, request_id: str, ids: list[str]) -> None:
        self._reference.store(request_id, self._outbound(ids))

    def _outbound(self, ids: list[str]) -> Iterator[Outbound]:
        while not self._holds_queued_mail(ids) and self._line.has_frame(_PATIENCE):
            self.receive()
        ready = {one: self._parsed.pop(one) for one in ids if one in self._parsed}
        states = self._index.states(list(ready))
        yield from (ready[one]._replace(state=states[one]) for one in ready if one in states)
        yield from map(Outbound.of, self._to_upload([one for one in ids if one not in ready]))


def _upload(session: Session, line: Line) -> None:
    pusher = _Pusher(session, line)
    with long_log(session.store):
        while True:
            pusher.receive()
            pusher.push(keep_refused=True)


if __name__ == "__main__":
    serve(_upload)
