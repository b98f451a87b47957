"""The mail backend for `aionda-server`."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence

import msgspec

from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import DecryptionError, IntegrityError
from aionda_tui.base.text import clean_line
from aionda_tui.crypto import aead, challenge, kem
from aionda_tui.crypto.fields import seal_field
from aionda_tui.crypto.padding import pad, unpad
from aionda_tui.mail import changes, records
from aionda_tui.mail.backend import Capability, Content, Pulled, Watcher
from aionda_tui.mail.index import Entry
from aionda_tui.mail.model import Condition
from aionda_tui.protocol import mail as wire
from aionda_tui.protocol.command import Record
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.sealing import seal_for_self
from aionda_tui.protocol.threads import thread_hashes

_FIRST_PAGE = 100


class _Cursor(Record):
    after: int
    """The position in the change log."""
    epoch: bytes
    before: tuple[int, int] | None = None
    """While a first sync lasts, how far back in time it has come."""


class ReferenceBackend:
    capabilities = frozenset(Capability) - {Capability.ALIASES}
    retry_window = limits.REQUEST_ID_LIFETIME - limits.DAY
    poll_interval = 5 * limits.MINUTE  # For when a proxy holds the event stream back.
    aliases = None

    def __init__(self, session: Session) -> None:
        self._call = session.call
        self._session = session
        self._vault = session.vault

    def refresh_senders(self) -> None:
        """The one address is in the profile."""

    def pull(self, cursor: bytes, *, fresh: bool, thorough: bool) -> Pulled:
        if not cursor:
            return self._start()
        position = msgspec.msgpack.decode(cursor, type=_Cursor)
        try:
            log = self._call(wire.ListChanges(after=position.after, epoch=position.epoch))
        except RefusedError as error:
            if error.code == ErrorCode.UNKNOWN_CURSOR:  # The server was restored from a backup.
                return self._start()._replace(went_back=True)
            raise
        states, before = log.emails, position.before
        if before and not log.has_more:
            listing = self._call(wire.ListEmails(before=before))
            states, before = states + listing.emails, listing.next_before
        folders = None if log.folders is None else self._open_folders(log.folders)
        moved = msgspec.msgpack.encode(_Cursor(after=log.cursor, epoch=log.epoch, before=before))
        return Pulled(states, folders, moved, has_more=log.has_more or before is not None)

    def _start(self) -> Pulled:
        listing = self._call(wire.ListEmails(limit=_FIRST_PAGE))
        folders = self._open_folders(self._call(wire.ListFolders()).folders)
        cursor = msgspec.msgpack.encode(
            _Cursor(after=listing.head, epoch=listing.epoch, before=listing.next_before)
        )
        return Pulled(listing.emails, folders, cursor, has_more=listing.next_before is not None)

    def _open_folders(self, folders: list[wire.SealedFolder]) -> dict[str, str]:
        names = {}
        for folder in folders:
            try:
                name = unpad(
                    aead.decrypt(self._vault.master, folder.encrypted_name, aead.Layout.SERVER)
                ).decode()
            except (DecryptionError, UnicodeError):
                name = ""
            names[folder.uuid] = clean_line(name) or f"Unreadable name {folder.uuid[:4]}"
        return names

    def fetch(self, ids: Sequence[str]) -> Iterator[Content]:
        waiting = list(ids)
        while waiting:
            page = self._call(wire.FetchEmails(uuids=waiting[: limits.PAGE_MESSAGES]))
            if not page.handled:
                raise IntegrityError("The server answered a request for mail with none.")
            del waiting[: page.handled]
            for record in page.emails:
                if record.encrypted_original:
                    content = records.open_original(self._vault, record)
                else:
                    content = records.rebuild(self._vault, record, Condition.PREVIEW)
                if content := content or self.fetch_whole(record.uuid):
                    yield content

    def fetch_whole(self, message_id: str, *, background: bool = False) -> Content | None:
        try:
            return (
                records.open_original(self._vault, self._read(message_id, original=True))
                or records.rebuild(
                    self._vault, self._read(message_id, original=False), Condition.REBUILT
                )
                or records.placeholder(message_id)
            )
        except RefusedError as error:
            if error.code == ErrorCode.NOT_FOUND:
                return None
            raise

    def _read(self, message_id: str, *, original: bool) -> wire.SealedMail:
        record = self._call(wire.ReadEmail(email_uuid=message_id, original=original)).email
        return msgspec.structs.replace(record, uuid=message_id)

    def upload(self, request_id: str, entries: Iterable[Entry]) -> None:
        from aionda_tui.account.company import DraftCopies

        page: list[wire.NewMail] = []
        size, copies = 0, DraftCopies(self._session)
        for state, raw, message, *_ in entries:
            content = seal_for_self(state.uuid, raw, message, self._vault)
            needed = content.size() + 34 * len(hashes := thread_hashes(message, state.uuid))
            if archived := copies.of(state, raw, message):
                needed += archived.size()
            if page and (size + needed > limits.PAGE_BYTES or len(page) == limits.PAGE_MESSAGES):
                self._store(request_id, page)
                page, size = [], 0
            page.append(wire.NewMail(state, content, hashes, archived))
            size += needed
        if page:
            self._store(request_id, page)

    def _store(self, request_id: str, page: list[wire.NewMail]) -> None:
        # A retry may cut its pages elsewhere, so a page's id names what is on it.
        members = hashlib.sha256("".join(new.state.uuid for new in page).encode()).hexdigest()
        self._call(wire.StoreEmails(emails=page), f"{request_id}-{members[:32]}")

    def apply(
        self,
        request_id: str,
        change: changes.Update | changes.Delete | changes.SaveFolder | changes.DeleteFolder,
    ) -> None:
        match change:
            case changes.Update():
                fields = msgspec.structs.asdict(change)
                self._call(wire.UpdateEmails(uuids=fields.pop("ids"), **fields), request_id)
            case changes.Delete():
                self._call(wire.DeleteEmails(uuids=change.ids), request_id)
            case changes.SaveFolder():
                name = aead.encrypt(
                    self._vault.master, pad(change.name.encode()), aead.Layout.SERVER
                )
                self._call(
                    wire.SaveFolder(folder=wire.SealedFolder(uuid=change.id, encrypted_name=name)),
                    request_id,
                )
            case changes.DeleteFolder():
                self._call(wire.DeleteFolder(folder_uuid=change.id), request_id)

    def send(
        self, request_id: str, raw: bytes, recipients: Sequence[str], answers: str = ""
    ) -> None:
        posed = self._call(wire.GetSendChallenge())
        encapsulation = kem.Encapsulation(posed.x25519_ciphertext, posed.mlkem_ciphertext)
        key = challenge.solve(self._vault.keypair, posed.challenge_id, encapsulation)
        submission = msgspec.msgpack.encode(
            wire.Submission(recipients=list(recipients), message=raw)
        )
        sealed = seal_field(key, submission, aead.Layout.CLIENT)
        self._call(
            wire.SendEmail(challenge_id=posed.challenge_id, encrypted_submission=sealed), request_id
        )

    def watch(self, on_change: Callable[[], None]) -> Watcher:
        return self._session.events.subscribe("mail", lambda _: on_change())
