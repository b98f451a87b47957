"""The entries of mail's queue. They are stored, so tags and field names are fixed."""

from collections.abc import Iterator, Sequence

import msgspec

from aionda_tui.base import limits
from aionda_tui.protocol.command import Record
from aionda_tui.store.local import LocalStore
from aionda_tui.store.queue import ChangeQueue


class Upload(Record, tag="upload"):
    """Messages that were made or imported here. Their content is read from the store."""

    ids: list[str]
    chosen: list[str] = []
    """The folders that the user put them in. Any other may be the server's word."""


class Update(Record, tag="update"):
    ids: list[str]
    folder: str | None = None
    is_read: bool | None = None
    is_starred: bool | None = None
    is_answered: bool | None = None


class Delete(Record, tag="delete"):
    ids: list[str]


class SaveFolder(Record, tag="save_folder"):
    id: str
    name: str


class DeleteFolder(Record, tag="delete_folder"):
    id: str


Change = Upload | Update | Delete | SaveFolder | DeleteFolder
MailQueue = ChangeQueue[Change]


def mail_queue(store: LocalStore) -> MailQueue:
    return ChangeQueue(store, "mail", msgspec.msgpack.Decoder(Change))


def in_pages(ids: Sequence[str], size: int = limits.PAGE_MESSAGES) -> Iterator[list[str]]:
    return (list(ids[start : start + size]) for start in range(0, len(ids), size))


def subjects(change: Change) -> set[str]:
    """The ids of the messages, or of the folder, that it changes."""
    return {change.id} if isinstance(change, SaveFolder | DeleteFolder) else set(change.ids)


def must_wait(change: Change, waiting: set[str]) -> bool:
    """Whether it has to stay behind earlier changes to the `waiting` messages and folders."""
    if isinstance(change, Delete):  # It makes them pointless.
        return False
    if isinstance(change, DeleteFolder):  # Its mail may not have left it yet.
        return True
    return not waiting.isdisjoint(subjects(change))
