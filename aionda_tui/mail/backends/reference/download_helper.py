"""The helper process that a `Downloader` starts."""

import os
from collections.abc import Iterator

import msgspec

from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.ahead import ahead
from aionda_tui.mail.backends.reference.backend import ReferenceBackend
from aionda_tui.mail.sync.fetching import prepare_in_steps
from aionda_tui.mail.sync.helper import Line, serve
from aionda_tui.protocol.mail.commands import SealedMail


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
