"""Keeping drafts. An open one is saved as it is typed; a closed one is mail in the Drafts folder."""

import os
import time
import uuid
from collections.abc import Callable

import msgspec

from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.base.files import process_is_alive
from aionda_tui.mail.compose.draft import Draft, from_message, to_message
from aionda_tui.mail.model import DRAFTS, UNPROVEN, Condition, Origin
from aionda_tui.mail.store.index import Entry, MailIndex
from aionda_tui.mail.store.library import Library
from aionda_tui.mail.store.organise import Organiser
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.message import Attachment, parse_message
from aionda_tui.protocol.mail.commands import MailState
from aionda_tui.store.local import LocalStore


def own_entry(raw: bytes, folder: str) -> Entry:
    """For a message that was written here just now."""
    state = MailState(
        uuid=str(uuid.uuid4()), folder=folder, received_at=int(time.time()), is_read=True
    )
    return Entry(state, raw, parse_message(raw), origin=Origin.OWN)


class Drafts:
    def __init__(self, store: LocalStore, sender: Callable[[str], Address]) -> None:
        self._store = store
        self._sender = sender
        self._organiser = Organiser(store)

    def resume(self, message_id: str) -> Draft:
        library = Library(self._store)
        summary = library.find(message_id)
        if summary.is_unproven:  # It could hold a Bcc of the server's choice.
            raise InputError(f"{UNPROVEN} You can forward it, or copy its text.")
        condition = summary.condition
        if condition in (Condition.PREVIEW, Condition.DAMAGED):
            raise InputError("This draft is damaged, or is still being downloaded.")
        draft = from_message(library.message(message_id))
        # What was rebuilt may lack a part, so it must not take the place of the original.
        draft.replaces = "" if condition is Condition.REBUILT else message_id
        return draft

    def save(self, draft: Draft, *, attachments_changed: bool = False) -> None:
        """Cheap enough for every few key presses: attachments are written only when they change."""
        fields = msgspec.msgpack.encode(msgspec.structs.replace(draft, attachments=[]))
        with self._store.transaction():
            is_new = not self._store.value("SELECT 1 FROM open_drafts WHERE id = ?", draft.id)
            self._store.run(
                "REPLACE INTO open_drafts VALUES (?, ?, ?)", draft.id, os.getpid(), fields
            )
            if is_new or attachments_changed:
                self._store.run("DELETE FROM draft_files WHERE draft = ?", draft.id)
                self._store.run_many(
                    "INSERT INTO draft_files VALUES (?, ?, ?, ?)",
                    [(draft.id, one.name, one.media_type, one.data) for one in draft.attachments],
                )

    def close(self, draft: Draft) -> str:
        """File it in the Drafts folder, from where it syncs. Returns its id there."""
        entry = own_entry(to_message(draft, self._sender(draft.sender), finished=False), DRAFTS)
        with self._store.transaction():
            self._organiser.add([entry])  # First, so that the server is never without a version.
            self.discard(draft)
        return entry.state.uuid

    def discard(self, draft: Draft) -> None:
        with self._store.transaction():
            self.abandon_changes(draft)
            earlier = MailIndex(self._store).states([draft.replaces]).get(draft.replaces)
            if earlier and earlier.folder == DRAFTS:
                self._organiser.delete_forever([draft.replaces])

    def abandon_changes(self, draft: Draft) -> None:
        with self._store.transaction():
            self._store.run("DELETE FROM open_drafts WHERE id = ?", draft.id)
            self._store.run("DELETE FROM draft_files WHERE draft = ?", draft.id)

    def recover(self) -> int:
        """File the drafts that were open when their process died. Call before opening any."""
        if not self._store.value("SELECT 1 FROM open_drafts"):
            return 0
        recovered = 0
        with self._store.transaction():
            for pid, fields in self._store.rows("SELECT pid, fields FROM open_drafts"):
                if pid != os.getpid() and process_is_alive(pid):
                    continue
                draft = msgspec.msgpack.decode(fields, type=Draft)
                files = self._store.rows(
                    "SELECT name, media_type, data FROM draft_files WHERE draft = ? ORDER BY rowid",
                    draft.id,
                )
                draft.attachments = [Attachment(*row) for row in files]
                try:
                    self.close(draft)
                except LimitError:  # Too large to be a message. The words matter most.
                    self.close(
                        msgspec.structs.replace(draft, attachments=[], text=draft.text[: 2**22])
                    )
                recovered += 1
        return recovered
