"""Deciding, for each imported message, its folders, its flags, its id, and whether it is here already."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.base.text import clean_line
from aionda_tui.crypto.compression import compress
from aionda_tui.mail.model import BUILT_IN_FOLDERS, DRAFTS, INBOX, TRASH, Origin
from aionda_tui.mail.service import Mail
from aionda_tui.mail.store.index import Entry, MailIndex, content_digest
from aionda_tui.mail.transfer.import_report import ImportReport
from aionda_tui.mail.transfer.labels import usual_folder
from aionda_tui.mail.transfer.mbox import (
    flags_in_headers,
    folders_in_headers,
    is_expunged,
    without_bookkeeping,
)
from aionda_tui.mail.transfer.sources import Found, Unusable
from aionda_tui.mime.message import Message, parse_message
from aionda_tui.protocol.mail.commands import MailState

_MOST_LABELS = 50


class _Copy(NamedTuple):
    entry: Entry
    ids: list[str]
    """Those that an earlier import may have given it."""
    from_view: bool


class Placer:
    def __init__(
        self, mail: Mail, target: str, report: ImportReport, *, first_label_only: bool
    ) -> None:
        self._mail = mail
        self._index = MailIndex(mail.session.store)
        self._target = target
        self._report = report
        self._most_copies = 1 if first_label_only else _MOST_LABELS
        self._folder_ids: dict[str, str] = {}

    def place(self, batch: Sequence[Found]) -> tuple[list[Entry], list[Found]]:
        """The entries to add, and the messages that are dealt with once those are committed.

        Each step runs over the whole batch, which keeps its code in the processor's cache.
        """
        parsed, copies, taken = [], [], []
        for found in batch:
            try:
                parsed.append((found, parse_message(found.raw)))
            except LimitError as error:
                self._report.skipped.append(Unusable(found.place, str(error)))
        for found, message in parsed:
            try:
                copies += self._copies(found, message)
                taken.append(found)
            except (LimitError, InputError) as error:
                self._report.skipped.append(Unusable(found.place, str(error)))
        return self._new_entries(copies), taken

    def _copies(self, found: Found, message: Message) -> list[_Copy]:
        """One for each folder that the message belongs in."""
        headers, folders = message.headers, (found.folder,)
        if found.flags is None and is_expunged(headers):
            self._report.expunged += 1
            return []
        flags = found.flags or flags_in_headers(headers)
        labelled = folders_in_headers(headers) if found.flags is None and not found.folder else ()
        digest, bare = content_digest(found.raw), without_bookkeeping(found.raw)
        digests = [digest] if bare is found.raw else [content_digest(bare), digest]
        now, dated = time.time(), message.date.timestamp() if message.date else math.inf
        arrived = dated if dated < now + limits.DAY and not found.ticket else found.time
        copies = []
        for name in map(self._folder_name, labelled[: self._most_copies] or folders):
            ids = [
                self._mail.session.vault.import_uuid(one + name.casefold().encode())
                for one in digests
            ]
            folder = self._folder_id(name)
            if not self._target and (flags.deleted or flags.draft):
                folder = TRASH if flags.deleted else DRAFTS
            state = MailState(
                uuid=ids[0],
                folder=folder,
                received_at=int(max(0, min(arrived, now))),
                is_read=flags.read,
                is_starred=flags.starred,
                is_answered=flags.answered,
            )
            entry = Entry(state, found.raw, message, digest=digest, origin=Origin.OWN)
            copies.append(_Copy(entry, ids, found.from_view))
        return copies

    def _new_entries(self, copies: list[_Copy]) -> list[Entry]:
        """Not those that are here: by an earlier import, wherever they have moved since, or as a copy."""
        new: dict[str, Entry] = {}
        digests = set()
        all_ids = [one for copy in copies for one in copy.ids]
        may_be_here = self._index.may_hold(all_ids, [copy.entry.digest for copy in copies])
        for entry, ids, from_view in copies:
            state = entry.state
            if (
                state.uuid in new
                or (from_view and entry.digest in digests)
                or (
                    may_be_here
                    and any(self._index.holds(one, state.folder, entry.digest) for one in ids)
                )
            ):
                self._report.duplicates += not from_view
            elif not (from_view and self._is_anywhere(entry.digest)):
                new[state.uuid] = entry
                digests.add(entry.digest)
        return [entry._replace(gzipped=compress(entry.raw)) for entry in new.values()]

    def _is_anywhere(self, digest: bytes) -> bool:
        alike = self._mail.session.store.column(
            "SELECT uuid FROM messages WHERE digest = ?", int.from_bytes(digest[:8], signed=True)
        )
        return any(content_digest(self._index.raw(one) or b"") == digest for one in alike)

    def _folder_name(self, subfolder: str) -> str:
        subfolder = clean_line(subfolder)
        if not self._target:
            return usual_folder(subfolder) or INBOX
        if subfolder.casefold() in ("", INBOX):
            return self._target
        built_in = subfolder in BUILT_IN_FOLDERS
        return f"{self._target}/{subfolder.capitalize() if built_in else subfolder}"

    def _folder_id(self, name: str) -> str:
        if name not in self._folder_ids:
            short = name[: limits.FOLDER_NAME_CHARACTERS]
            # Anyone can share a folder under any name, so only the one that the user named may be theirs.
            folder = self._mail.library.find_folder(short, own=name != self._target)
            folder = folder or self._mail.organiser.create_folder(short)
            self._folder_ids[name] = folder.id
        return self._folder_ids[name]
