"""Uploading beside a large import, from a helper process.

Indexing and encrypting each keep a core busy. The helper drains the queue like any other process.
It is sent each committed batch as the importer has parsed it, to spare it doing that again.
"""

from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import chain

import msgspec

from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.ahead import ahead
from aionda_tui.mail.backends.reference.backend import Outbound, ReferenceBackend
from aionda_tui.mail.store.bulk import long_log
from aionda_tui.mail.store.changes import Change, Upload
from aionda_tui.mail.store.index import Entry
from aionda_tui.mail.sync.engine import MailSync
from aionda_tui.mail.sync.helper import Helper, Line, serve
from aionda_tui.protocol.mail.commands import NewMail
from aionda_tui.store.queue import Queued

_BACKLOG_BYTES = 24 * limits.MIB
"""If the upload is further behind than this, it reads later batches from the store."""
_PATIENCE = 0.25
"""Seconds to wait for a batch that is in the queue already."""
_SEALED_AHEAD, _STORED_AHEAD = 3, 8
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
    """Seals one page while the server takes the last, and neither waits for the store's write lock."""

    def __init__(self, session: Session, line: Line) -> None:
        self._reference = ReferenceBackend(session)
        super().__init__(session.store, self._reference)
        self._line = line
        self._parsed: dict[str, Outbound] = {}

    def receive(self) -> None:
        """The next batch takes the place of the last, whoever has uploaded that."""
        self._parsed = {one.state.uuid: one for one in _BATCH.decode(self._line.receive())}

    def drain(self) -> None:
        """Only uploads overlap. Were one still queued behind a deletion, a retry could undo that."""
        with self.exclusively():
            while first := next(iter(self._queue), None):
                if isinstance(first.change, Upload):
                    with closing(ahead(self._stored(), _STORED_AHEAD)) as stored:
                        for entry in stored:
                            self._queue.remove(entry)
                else:
                    self._backend.apply(first.request_id, first.change)
                    self._queue.remove(first)

    def _stored(self) -> Iterator[Queued[Change]]:
        for entry, page in ahead(self._sealed(), _SEALED_AHEAD):
            if page:
                self._reference.store_page(entry.request_id, page)
            else:
                yield entry

    def _sealed(self) -> Iterator[tuple[Queued[Change], list[NewMail]]]:
        """The pages of the uploads at the head of the queue. An empty one ends each."""
        for entry in self._queue:
            if not isinstance(entry.change, Upload):
                return
            pages = self._reference.sealed_pages(self._outbound(entry, entry.change.ids))
            for page in chain(pages, [[]]):
                yield entry, page

    def _holds_mail_from(self, entry: Queued[Change], ids: list[str]) -> bool:
        """A batch that came too late has been uploaded from the store, and must make way."""
        later = (getattr(one.change, "ids", ()) for one in self._queue.after(entry.id))
        return any(not self._parsed.keys().isdisjoint(some) for some in chain([ids], later))

    def _outbound(self, entry: Queued[Change], ids: list[str]) -> Iterator[Outbound]:
        while not self._holds_mail_from(entry, ids) and self._line.has_frame(_PATIENCE):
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
            pusher.drain()


if __name__ == "__main__":
    serve(_upload)
