"""Moving, flagging and deleting. Each change commits together with its entry in the queue."""

import uuid
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from msgspec.structs import replace

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.base.text import clean_line
from aionda_tui.mail.access import load_access
from aionda_tui.mail.model import ARCHIVE, OUTBOX, Folder
from aionda_tui.mail.store import changes
from aionda_tui.mail.store.index import Entry, MailIndex
from aionda_tui.mail.store.library import Library
from aionda_tui.protocol.mail.folder_shares import Right
from aionda_tui.store.local import LocalStore


class Undo(NamedTuple):
    """One field of a message's state, and the messages that had each earlier value."""

    field: str
    earlier: dict[Any, list[str]]

    @property
    def size(self) -> int:
        return sum(map(len, self.earlier.values()))


class Organiser:
    def __init__(self, store: LocalStore) -> None:
        self._store = store
        self._index = MailIndex(store)
        self._library = Library(store)
        self._queue = changes.mail_queue(store)

    def add(self, entries: Sequence[Entry]) -> None:
        """Messages from this device, which the server is to get too."""
        with self._store.transaction():
            chosen = sorted({entry.state.folder for entry in entries})
            self._require(Right.SUBMIT, chosen)
            self._index.add(entries)
            for page in changes.in_pages([entry.state.uuid for entry in entries]):
                self._queue.add(changes.Upload(ids=page, chosen=chosen))

    def move(self, ids: Sequence[str], folder: str) -> Undo:
        if folder == OUTBOX:
            raise InputError("The outbox holds only mail that is being sent.")
        return self._set(ids, "folder", self._library.folder(folder).id)

    def mark_read(self, ids: Sequence[str], *, read: bool = True) -> Undo:
        return self._set(ids, "is_read", read)

    def star(self, ids: Sequence[str], *, starred: bool = True) -> Undo:
        return self._set(ids, "is_starred", starred)

    def mark_answered(self, ids: Sequence[str]) -> Undo:
        return self._set(ids, "is_answered", True)

    def undo(self, undo: Undo) -> None:
        with self._store.transaction():
            for value, ids in undo.earlier.items():
                if undo.field != "folder" or self._library.find_folder(value):
                    self._set(ids, undo.field, value)

    def _set(self, ids: Sequence[str], field: str, value: Any) -> Undo:
        earlier = defaultdict(list)
        with self._store.transaction():
            for page in changes.in_pages(ids):
                states = [
                    s
                    for s in self._index.states(page).values()
                    if s.folder != OUTBOX and getattr(s, field) != value
                ]
                for state in states:
                    earlier[getattr(state, field)].append(state.uuid)
                if states and field == "folder":
                    self._require(Right.EDIT, {state.folder for state in states})
                    self._require(Right.SUBMIT, [value])
                if states:
                    self._index.update(replace(state, **{field: value}) for state in states)
                    self._queue.add(
                        changes.Update(ids=[state.uuid for state in states], **{field: value})
                    )
        return Undo(field, dict(earlier))

    def _require(self, right: Right, folders: Iterable[str]) -> None:
        """The server would refuse too, but only later."""
        for folder_id in load_access(self._store).keys() & folders:
            if folder := self._library.find_folder(folder_id):
                folder.require(right)

    def delete_forever(self, ids: Sequence[str]) -> None:
        with self._store.transaction():
            self._require(Right.EDIT, self._library.folders_of(ids))
            for page in changes.in_pages(ids):
                if present := [
                    s.uuid for s in self._index.states(page).values() if s.folder != OUTBOX
                ]:
                    self._index.remove(present)
                    self._queue.add(changes.Delete(ids=present))

    def create_folder(self, name: str) -> Folder:
        if self._store.value("SELECT count(*) FROM folders") >= limits.FOLDERS:
            raise LimitError(f"An account can have {limits.FOLDERS:,} folders.")
        return self._save_folder(str(uuid.uuid4()), name)

    def rename_folder(self, folder: Folder, name: str) -> Folder:
        _require_custom(folder)
        folder.require(Right.MANAGE)
        return self._save_folder(folder.id, name)

    def _save_folder(self, folder_id: str, name: str) -> Folder:
        name = clean_line(name)
        if not 0 < len(name) <= limits.FOLDER_NAME_CHARACTERS:
            raise InputError(f"A folder name is 1 to {limits.FOLDER_NAME_CHARACTERS} characters.")
        with self._store.transaction():
            existing = self._library.find_folder(name, own=True)
            if existing and existing.id != folder_id:
                raise InputError(f"There is already a folder “{existing.name}”.")
            self._store.run("REPLACE INTO folders VALUES (?, ?)", folder_id, name)
            self._queue.add(changes.SaveFolder(id=folder_id, name=name))
        return Folder(folder_id, name)

    def delete_folder(self, folder: Folder) -> None:
        """Its mail moves to the archive."""
        _require_custom(folder)
        if folder.owner:
            raise InputError(f"{folder.name} belongs to {folder.owner}. You can leave it.")
        with self._store.transaction():
            self.move(self._library.ids_in_folder(folder.id), ARCHIVE)
            self._store.run("DELETE FROM folders WHERE id = ?", folder.id)
            self._queue.add(changes.DeleteFolder(id=folder.id))


def _require_custom(folder: Folder) -> None:
    if not folder.is_custom:
        raise InputError(f"{folder.name} is built in, and cannot be renamed or deleted.")
