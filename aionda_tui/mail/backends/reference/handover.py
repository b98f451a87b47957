"""§9.4: rewrapping a message's key as it enters or leaves a shared folder on `aionda-server`.

A key is wrapped for a folder only when the user puts the message there, and never because the
server lists it there.
"""

import re
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from aionda_tui.account.session import Session
from aionda_tui.base.errors import DecryptionError, IntegrityError, LimitError
from aionda_tui.crypto import keypack
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.fields import open_field
from aionda_tui.crypto.keys import ContentKey
from aionda_tui.mail.backends.reference.origins import ChosenFolders, GivenKeys
from aionda_tui.mail.backends.reference.rosters import Roster, Rosters
from aionda_tui.mail.model import ARCHIVE, Condition, Origin
from aionda_tui.mail.store.changes import in_pages
from aionda_tui.mail.store.index import MailIndex
from aionda_tui.mail.sync.records import open_original
from aionda_tui.mime.compose import envelope_fields
from aionda_tui.mime.structure import split
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.mail.commands import FetchMailKeys, NewMail, ReadEmail, SealedMail
from aionda_tui.protocol.mail.folder_shares import (
    PAGE_HANDOVERS,
    FileEmails,
    Handover,
    ListSharedFolders,
)
from aionda_tui.protocol.mail.sealing import DERIVED_KEY, own_key

_ATTEMPTS = 3
_FROM_FIELD = re.compile(rb"^from:", re.IGNORECASE | re.MULTILINE)


class Handovers:
    """Call these with mail's sync lock held, but for `key_of`."""

    def __init__(self, session: Session) -> None:
        self._call = session.call
        self._vault = session.vault
        self._index = MailIndex(session.store)
        self._store = session.store
        self._given_keys = GivenKeys(session)
        self.rosters = Rosters(session)

    def refresh(self) -> None:
        self.rosters.take(self._call(ListSharedFolders()).shares)

    def with_current_rosters(self, attempt: Callable[[], object]) -> None:
        """The server refuses what was made for an earlier roster."""
        for remaining in reversed(range(_ATTEMPTS)):
            self.refresh()
            try:
                attempt()
            except RefusedError as error:
                if error.code != ErrorCode.CONFLICT or not remaining:
                    raise
            else:
                return

    def key_of(self, record: SealedMail) -> ContentKey:
        shared = record.shared_key
        with suppress(DecryptionError):
            if shared and (roster := self.rosters.get(shared.folder).roster):
                return roster.unwrap(record.uuid, shared)
        return own_key(self._vault, record.uuid, record.wrapped_ephemeral_key)

    def lacks_key_for(self, record: SealedMail) -> bool:
        """Whether the folder has a newer key than the rosters here, and no known reason for that."""
        if (shared := record.shared_key) is None:
            return False
        known = self.rosters.get(shared.folder)
        return not known.problem and shared.generation >= len(
            known.roster.keys if known.roster else ()
        )

    def add_keys(self, emails: Sequence[NewMail]) -> None:
        """To mail from this device that goes straight into a shared folder.

        Mail that a server has lost is uploaded too, from wherever that server had listed it. It
        goes to the archive: otherwise the server could have the whole mailbox shared.
        """
        known = self.rosters.all()
        chosen, given = ChosenFolders(self._store), []
        for new in (one for one in emails if one.state.folder in known):
            state, target = new.state, known[new.state.folder]
            if target.problem or (target.served and state.folder not in chosen.of(state.uuid)):
                state.folder = ARCHIVE
            elif target.served and target.roster:
                key = own_key(self._vault, state.uuid, new.content.wrapped_ephemeral_key)
                new.content.shared_key = target.roster.wrap(state.folder, state.uuid, key)
                given += [state.uuid] * (new.content.wrapped_ephemeral_key == DERIVED_KEY)
        self._given_keys.note(given)

    def file(self, request_id: str, ids: Sequence[str], folder: str, *, copy: bool = False) -> int:
        """Returns how many stay where they are, as their keys cannot be had."""
        left_out: set[str] = set()

        def attempt() -> None:
            roster = self._roster_to_add_to(folder)
            for number, page in enumerate(in_pages(ids, PAGE_HANDOVERS)):
                emails, given = [], []
                for record in self._records(page):
                    if not copy and record.shared_key and record.shared_key.folder == folder:
                        continue
                    try:
                        emails.append(self._handover(record, folder, roster, copy))
                    except (DecryptionError, LimitError):
                        left_out.add(record.uuid)
                    else:
                        given += [record.uuid] * (bool(roster) and self._has_derived_key(record))
                self._given_keys.note(given)
                self._call(FileEmails(folder=folder, emails=emails), f"{request_id}-{number}")

        self.with_current_rosters(attempt)
        return len(left_out)

    def _has_derived_key(self, record: SealedMail) -> bool:
        """The key itself is compared, since it may also come in a key pack."""
        return self.key_of(record) == self._vault.mail_key(record.uuid)

    def _roster_to_add_to(self, folder: str) -> Roster | None:
        known = self.rosters.get(folder)
        if known.problem:
            raise RefusedError(ErrorCode.FORBIDDEN, f"No mail was shared. {known.problem}")
        return known.roster if known.served else None

    def _records(self, ids: list[str]) -> Iterator[SealedMail]:
        while ids:
            page = self._call(FetchMailKeys(uuids=ids))
            if not page.handled:
                raise IntegrityError("The server answered a request for mail with none.")
            asked, ids = set(ids), ids[page.handled :]
            yield from (record for record in page.emails if record.uuid in asked)

    def _handover(
        self, record: SealedMail, folder: str, roster: Roster | None, copy: bool
    ) -> Handover:
        handover = Handover(uuid=record.uuid, copy_as=str(uuid.uuid4()) if copy else None)
        if roster:
            key = self._proven_key(record)
            handover.shared_key = roster.wrap(folder, handover.copy_as or record.uuid, key)
        else:
            key = self.key_of(record) if copy else self._any_key(record)
            handover.wrapped_ephemeral_key = keypack.wrap(key, self._vault.keypair.public)
        return handover

    def _proven_key(self, record: SealedMail) -> ContentKey:
        """Otherwise the server could send another message's key pack, and have that one shared."""
        key, seen = self.key_of(record), self._index.raw(record.uuid)
        if seen is None or not self._opens(key, record, seen):
            raise DecryptionError("The key is not that of this message.")
        return key

    def _opens(self, key: ContentKey, record: SealedMail, seen: bytes) -> bool:
        head = envelope_fields(split(seen).header_block)
        has_sender = bool(_FROM_FIELD.search(head))
        if has_sender and not self._may_be_a_lure(key, record.uuid):
            return envelope_fields(open_field(key, record.encrypted_headers, Layout.SERVER)) == head
        whole = self._call(ReadEmail(email_uuid=record.uuid, original=True)).email
        if (content := open_original(self._vault, whole, key)) is None:
            return False
        if has_sender and self._condition(record.uuid) is not Condition.ORIGINAL:
            return envelope_fields(split(content.raw).header_block) == head
        # Another message's empty or guessable To could pass for headers without a sender.
        return content.raw == seen

    def _may_be_a_lure(self, key: ContentKey, mail_uuid: str) -> bool:
        """A derived key also opens a message's files, and one of those could pass for headers."""
        return key == self._vault.mail_key(mail_uuid) and (
            self._index.origin(mail_uuid) is Origin.FOREIGN
            or self._condition(mail_uuid) is not Condition.ORIGINAL
        )

    def _condition(self, mail_uuid: str) -> Condition:
        sql = "SELECT condition FROM messages WHERE uuid = ?"
        return Condition(self._store.value(sql, mail_uuid) or 0)

    def _any_key(self, record: SealedMail) -> ContentKey:
        """A message that nobody can read must still be able to go to the trash."""
        try:
            return self.key_of(record)
        except DecryptionError:
            if record.shared_key and self.rosters.get(record.shared_key.folder).problem:
                raise
            return ContentKey.generate()
