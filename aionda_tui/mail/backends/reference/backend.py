"""The mail backend for `aionda-server`."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import msgspec

from aionda_tui.account.capabilities import CAPABILITIES, AccountKind
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import DecryptionError, IntegrityError
from aionda_tui.base.text import clean_line, counted
from aionda_tui.crypto import aead, challenge, kem
from aionda_tui.crypto.compression import compress, decompress
from aionda_tui.crypto.fields import seal_field
from aionda_tui.crypto.keys import ContentKey
from aionda_tui.mail.aliases import ALIASES_SETTING, AliasService
from aionda_tui.mail.backend import Content, Prefetcher, Pulled, Watcher
from aionda_tui.mail.backends.reference.origins import ChosenFolders, GivenKeys
from aionda_tui.mail.compose.draft import for_archive
from aionda_tui.mail.model import ARCHIVE, DRAFTS, Condition, Origin
from aionda_tui.mail.store import changes
from aionda_tui.mail.store.index import Entry
from aionda_tui.mail.sync import records
from aionda_tui.mime.message import parse_message
from aionda_tui.protocol.command import Record
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.mail import commands as wire
from aionda_tui.protocol.mail.folder_shares import SharedFolder
from aionda_tui.protocol.mail.sealing import DERIVED_KEY, PlainMail, seal_afresh, seal_for_self
from aionda_tui.protocol.mail.threads import thread_hashes

if TYPE_CHECKING:
    from aionda_tui.mail.backends.reference.sharing import ReferenceSharing

_FIRST_PAGE = 100
_MOST_PAGES = 4
_GROWTH = 8
"""A long first sync takes several pages at a time, up to an eighth of what it has listed."""
_FOLDERS_STALE = "mail.folders_stale"


class _Cursor(Record):
    after: int
    """The position in the change log."""
    epoch: bytes
    before: tuple[int, int] | None = None
    """While a first sync lasts, how far back in time it has come."""
    listed: int = 0
    """And roughly how many messages that was."""


_Step = tuple[list[wire.MailState], tuple[int, int] | None]


class Outbound(NamedTuple):
    """A message to upload, in a form that passes quickly between processes."""

    state: wire.MailState
    plain: PlainMail
    thread_hashes: list[bytes]
    origin: Origin

    @classmethod
    def of(cls, entry: Entry) -> Self:
        plain = PlainMail.of(entry.message, entry.gzipped or compress(entry.raw))
        return cls(entry.state, plain, thread_hashes(entry.message, entry.state.uuid), entry.origin)


class ReferenceBackend:
    capabilities = CAPABILITIES[AccountKind.REFERENCE]
    retry_window = limits.REQUEST_ID_LIFETIME - limits.DAY
    poll_interval = 5 * limits.MINUTE  # For when a proxy holds the event stream back.

    def __init__(self, session: Session) -> None:
        self._call = session.call
        self._session = session
        self._store = session.store
        self._vault = session.vault
        self._listed_ahead: tuple[_Cursor, _Step] | None = None

    @cached_property
    def aliases(self) -> AliasService:
        from aionda_tui.mail.backends.reference.aliases import ReferenceAliases

        return ReferenceAliases(self._session)

    @cached_property
    def sharing(self) -> "ReferenceSharing":
        from aionda_tui.mail.backends.reference.sharing import ReferenceSharing

        return ReferenceSharing(self._session)

    @cached_property
    def _given_keys(self) -> GivenKeys:
        return GivenKeys(self._session)

    @property
    def _has_shared(self) -> bool:
        return bool(self._store.value("SELECT 1 FROM folder_rosters LIMIT 1"))

    def refresh_senders(self) -> None:
        self._store.save_setting(ALIASES_SETTING, self.aliases.fetch())

    def pull(self, cursor: bytes, *, fresh: bool, thorough: bool) -> Pulled:
        if not cursor:
            return self._start()
        self._given_keys.check_stored()
        position = msgspec.msgpack.decode(cursor, type=_Cursor)
        try:
            log = self._call(wire.ListChanges(after=position.after, epoch=position.epoch))
        except RefusedError as error:
            if error.code == ErrorCode.UNKNOWN_CURSOR:  # The server was restored from a backup.
                return self._start()._replace(went_back=True)
            raise
        known, self._listed_ahead = self._listed_ahead, None
        if log.has_more:
            states, before = log.emails, position.before
        elif known and known[0] == position:  # The log has all that changed since, and comes last.
            older, before = known[1]
            states = older + log.emails
        else:
            older, before = self._older(position)
            states = log.emails + older
        folders = None if log.folders is None else self._open_folders(log.folders, log.shares)
        if folders is None and self._store.setting(_FOLDERS_STALE, False):
            listed = self._call(wire.ListFolders())
            folders = self._open_folders(listed.folders, listed.shares)
            self._store.save_setting(_FOLDERS_STALE, False)
        if log.aliases_changed:
            self.refresh_senders()
        listed_so_far = position.listed + len(states) if before else 0
        moved = _Cursor(
            after=log.cursor,
            epoch=log.epoch,
            before=before,
            listed=listed_so_far,
        )
        return self._pulled(states, folders, moved, log_has_more=log.has_more)

    def _older(self, cursor: _Cursor) -> _Step:
        """The next step of a first sync, and where it ends."""
        states, before = list[wire.MailState](), cursor.before
        for _ in range(min(max(1, cursor.listed // _GROWTH // limits.PAGE_MESSAGES), _MOST_PAGES)):
            if before:
                listing = self._call(wire.ListEmails(before=before))
                states, before = states + listing.emails, listing.next_before
        return states, before

    def _pulled(
        self,
        states: list[wire.MailState],
        folders: dict[str, str] | None,
        cursor: _Cursor,
        *,
        log_has_more: bool = False,
    ) -> Pulled:
        coming = []
        with suppress(RefusedError):  # The next pull meets that too, and knows what to do.
            if log_has_more:
                coming = self._call(wire.ListChanges(after=cursor.after, epoch=cursor.epoch)).emails
            elif cursor.before:
                step = self._older(cursor)
                self._listed_ahead, coming = (cursor, step), step[0]
        return Pulled(
            states,
            folders,
            msgspec.msgpack.encode(cursor),
            has_more=log_has_more or cursor.before is not None,
            upcoming=[state.uuid for state in coming if not state.is_deleted],
        )

    def _start(self) -> Pulled:
        listing = self._call(wire.ListEmails(limit=_FIRST_PAGE))
        listed = self._call(wire.ListFolders())
        folders = self._open_folders(listed.folders, listed.shares)
        if listed.has_aliases or self._store.setting(ALIASES_SETTING, []):
            self.refresh_senders()
        cursor = _Cursor(after=listing.head, epoch=listing.epoch, before=listing.next_before)
        return self._pulled(listing.emails, folders, cursor)

    def _open_folders(
        self, folders: list[wire.SealedFolder], shares: list[SharedFolder]
    ) -> dict[str, str]:
        names = {}
        for folder in folders:
            try:
                name = self._vault.open_folder_name(folder.encrypted_name).decode()
            except (DecryptionError, UnicodeError):
                name = ""
            names[folder.uuid] = clean_line(name) or f"Unreadable name {folder.uuid[:4]}"
        if shares or self._has_shared:
            names |= self.sharing.handovers.rosters.take(shares)
            self.sharing.mend()
        return names

    def _shared_key(self, record: wire.SealedMail) -> ContentKey | None:
        with suppress(DecryptionError):
            return self.sharing.handovers.key_of(record) if record.shared_key else None
        return None

    def fetch(self, ids: Sequence[str]) -> Iterator[Content]:
        for page in self.pages(ids):
            if any(one.shared_key and self.sharing.handovers.lacks_key_for(one) for one in page):
                self.sharing.handovers.refresh()
            for record in page:
                if content := self._open(record) or self.fetch_whole(record.uuid):
                    yield content

    def start_prefetcher(self) -> Prefetcher:
        from aionda_tui.mail.backends.reference.downloader import Downloader

        return Downloader(self._session)

    def open_intact(self, page: list[wire.SealedMail]) -> Iterator[Content]:
        """Unlike `fetch`, this leaves out what does not open at once, and takes on no new keys."""
        return filter(None, map(self._open, page))

    def pages(self, ids: Sequence[str]) -> Iterator[list[wire.SealedMail]]:
        waiting = list(ids)
        while waiting:
            page = self._call(wire.FetchEmails(uuids=waiting[: limits.PAGE_MESSAGES]))
            if not page.handled:
                raise IntegrityError("The server answered a request for mail with none.")
            del waiting[: page.handled]
            self._given_keys.catch_up()
            yield page.emails

    def _open(self, record: wire.SealedMail) -> Content | None:
        key = self._shared_key(record)
        if record.encrypted_original:
            return self._original(record, key)
        return self._rebuilt(record, Condition.PREVIEW, key)

    def _original(self, record: wire.SealedMail, key: ContentKey | None) -> Content | None:
        if (content := records.open_original(self._vault, record, key)) is None:
            return None
        if key or record.wrapped_ephemeral_key != DERIVED_KEY:
            return content._replace(origin=Origin.FOREIGN)
        return content._replace(origin=self._given_keys.origin(record.uuid, content.raw))

    def _rebuilt(
        self, record: wire.SealedMail, condition: Condition, key: ContentKey | None
    ) -> Content | None:
        """Never the user's own for certain, as one field of a record can stand in for another."""
        content = records.rebuild(self._vault, record, condition, key)
        is_ours = (
            record.wrapped_ephemeral_key == DERIVED_KEY and record.uuid not in self._given_keys
        )
        if content and (key or not is_ours):
            return content._replace(origin=Origin.FOREIGN)
        return content

    def fetch_whole(self, message_id: str, *, background: bool = False) -> Content | None:
        try:
            record = self._read(message_id, original=True)
            key = self._shared_key(record)
            self._given_keys.catch_up()
            return (
                self._original(record, key)
                or self._rebuilt(self._read(message_id, original=False), Condition.REBUILT, key)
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
        for page in self.sealed_pages(map(Outbound.of, entries)):
            self.store_page(request_id, page)

    def sealed_pages(self, messages: Iterable[Outbound]) -> Iterator[list[wire.NewMail]]:
        from aionda_tui.account.company import DraftCopies

        page: list[wire.NewMail] = []
        size, copies = 0, DraftCopies(self._session)
        chosen = ChosenFolders(self._store)
        for state, plain, hashes, origin in messages:
            # What an earlier version has queued has no origin, but the queue shows it as the user's.
            if origin is Origin.OWN or (origin is Origin.UNKNOWN and chosen.of(state.uuid)):
                content = seal_for_self(state.uuid, plain, self._vault)
            else:
                content = seal_afresh(state.uuid, plain, self._vault.keypair.public)
            archived = None
            if state.folder == DRAFTS and DRAFTS in chosen.of(state.uuid):
                raw = decompress(plain.gzipped_original)
                archived = copies.of(state, *for_archive(raw, parse_message(raw)))
            needed = content.size() + 34 * len(hashes) + (archived.size() if archived else 0)
            if page and (size + needed > limits.PAGE_BYTES or len(page) == limits.PAGE_MESSAGES):
                yield page
                page, size = [], 0
            page.append(wire.NewMail(state, content, hashes, archived))
            size += needed
        if page:
            yield page

    def store_page(self, request_id: str, page: list[wire.NewMail]) -> None:
        # A retry may cut its pages elsewhere, so a page's id names what is on it.
        members = hashlib.sha256("".join(new.state.uuid for new in page).encode()).hexdigest()
        # A company's archive gets a draft when the user saves it, and never because the server has
        # listed mail there and lost it. Such mail is moved to Drafts, which takes no copy.
        chosen = ChosenFolders(self._store)
        returning = [
            new.state
            for new in page
            if new.state.folder == DRAFTS and DRAFTS not in chosen.of(new.state.uuid)
        ]
        for state in returning:
            state.folder = ARCHIVE

        def store() -> None:
            if self._has_shared:
                self.sharing.handovers.add_keys(page)
            self._call(wire.StoreEmails(emails=page), f"{request_id}-{members[:32]}")

        if _is_stale(store):
            self.sharing.handovers.with_current_rosters(store)
        if returning:
            move = wire.UpdateEmails(uuids=[state.uuid for state in returning], folder=DRAFTS)
            self._call(move, f"{request_id}-{members[:16]}-drafts")

    def apply(
        self,
        request_id: str,
        change: changes.Update | changes.Delete | changes.SaveFolder | changes.DeleteFolder,
    ) -> None:
        try:
            self._apply(request_id, change)
        except RefusedError as error:
            if error.is_final:  # This device has made the change already, and must take it back.
                if isinstance(change, changes.Update | changes.Delete):
                    self._call(wire.UpdateEmails(uuids=change.ids), f"{request_id}-undo")
                else:
                    self._store.save_setting(_FOLDERS_STALE, True)
            raise

    def _apply(
        self,
        request_id: str,
        change: changes.Update | changes.Delete | changes.SaveFolder | changes.DeleteFolder,
    ) -> None:
        match change:
            case changes.Update():
                fields = msgspec.structs.asdict(change)
                update = wire.UpdateEmails(uuids=fields.pop("ids"), **fields)
                if _is_stale(lambda: self._call(update, request_id)) and (
                    left := self.sharing.handovers.file(request_id, change.ids, change.folder or "")
                ):
                    raise RefusedError(
                        ErrorCode.FORBIDDEN,
                        f"{counted(left, 'message')} could not be decrypted, and so not be moved.",
                    )
            case changes.Delete():
                self._call(wire.DeleteEmails(uuids=change.ids), request_id)
            case changes.SaveFolder():
                name = self._vault.seal_folder_name(change.name)
                save = wire.SaveFolder(folder=wire.SealedFolder(change.id, name))
                if _is_stale(lambda: self._call(save, request_id)):
                    self.sharing.rename(change.id, change.name)
            case changes.DeleteFolder():
                self._call(wire.DeleteFolder(folder_uuid=change.id), request_id)

    def send(
        self, request_id: str, raw: bytes, recipients: Sequence[str], answers: str = ""
    ) -> None:
        posed = self._call(wire.GetSendChallenge())
        encapsulation = kem.Encapsulation(posed.x25519_ciphertext, posed.mlkem_ciphertext)
        key = challenge.solve(self._vault.keypair, posed.challenge_id, encapsulation)
        in_shared_folder = self._store.value(
            "SELECT 1 FROM messages JOIN folder_access ON folder_access.id = folder WHERE uuid = ?",
            answers,
        )
        submission = msgspec.msgpack.encode(
            wire.Submission(list(recipients), raw, answers if in_shared_folder else "")
        )
        sealed = seal_field(key, submission, aead.Layout.CLIENT)
        self._call(
            wire.SendEmail(challenge_id=posed.challenge_id, encrypted_submission=sealed), request_id
        )

    def watch(self, on_change: Callable[[], None]) -> Watcher:
        return self._session.events.subscribe("mail", lambda _: on_change())


def _is_stale(call: Callable[[], object]) -> bool:
    """Make the call. True if the server wants it done with a shared folder's current key."""
    try:
        call()
    except RefusedError as error:
        if error.code != ErrorCode.CONFLICT:
            raise
        return True
    return False
