"""The hosted service behind the interface that sync uses."""

import base64
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

import msgspec

from aionda_tui.account.capabilities import CAPABILITIES, AccountKind
from aionda_tui.account.hosted import HostedAccount
from aionda_tui.account.hosted_calendar import refresh_calendar
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, IntegrityError
from aionda_tui.mail.access import Access, load_access
from aionda_tui.mail.backend import Content, Pulled, Watcher
from aionda_tui.mail.backends.hosted import records, sending
from aionda_tui.mail.backends.hosted.addresses import HostedAliases, fetch_signature
from aionda_tui.mail.backends.hosted.comparison import SENT_COPIES, Compared, Comparison
from aionda_tui.mail.backends.hosted.drafts import HostedDrafts
from aionda_tui.mail.backends.hosted.folders import Folders
from aionda_tui.mail.backends.hosted.sharing import HostedSharing
from aionda_tui.mail.compose.senders import Senders
from aionda_tui.mail.model import ARCHIVE, DRAFTS, TRASH, Condition
from aionda_tui.mail.store import changes
from aionda_tui.mail.store.index import Entry, MailIndex
from aionda_tui.mail.sync.records import placeholder
from aionda_tui.mime.compose import with_body
from aionda_tui.mime.message import Attachment, parse_message
from aionda_tui.protocol.hosted import records as wire
from aionda_tui.protocol.hosted.errors import HostedRefusedError
from aionda_tui.protocol.transport.envelope import MalformedError

_SENDERS_AT = "hosted.senders_at"
_SENDERS_INTERVAL = limits.HOUR
_TOPICS = ["email.received"]


class HostedBackend:
    # Nobody knows whether `read_email` marks a message read, so unread bodies wait to be opened.
    capabilities = CAPABILITIES[AccountKind.HOSTED]
    retry_window = limits.DAY - limits.HOUR  # An idempotency key holds for 24 hours.
    poll_interval = limits.MINUTE

    def __init__(self, session: Session) -> None:
        self._account = HostedAccount(session)
        self._store = session.store
        self._drafts = HostedDrafts(self._account)
        self.aliases = HostedAliases(self._account)
        self._senders = Senders(session, lambda: self.aliases)
        self._round: Iterator[Pulled] | None = None
        self._comparison: Comparison | None = None
        self._may_reload_keys = False

    @cached_property
    def _folders(self) -> Folders:
        return Folders(self._account)

    @cached_property
    def sharing(self) -> HostedSharing:
        return HostedSharing(self._account, self._folders)

    def pull(self, cursor: bytes, *, fresh: bool, thorough: bool) -> Pulled:
        if fresh or self._round is None:
            self._round = self._compare(cursor, thorough)
        pulled = next(self._round)
        self._round = self._round if pulled.has_more else None
        return pulled

    def _compare(self, cursor: bytes, thorough: bool) -> Iterator[Pulled]:
        memory = msgspec.msgpack.decode(cursor, type=dict[str, Compared]) if cursor else {}
        self._may_reload_keys = True
        first, folders = self._comparison is None, self._folders.fetch()
        self._comparison = Comparison(self._account, self._drafts, memory)
        names = {one.id: one.name for one in folders if one.name}
        # Mail in a folder that is gone, or no longer shared, is not ours to keep listing.
        gone = set(self._store.column("SELECT id FROM folders")) - set(names)
        no_archive = {ARCHIVE} - {one.id for one in folders}
        for states in self._comparison.pages(
            folders, gone | no_archive, first=first, thorough=thorough
        ):
            yield Pulled(states, None if gone else names, cursor, has_more=True)
        if thorough or time.time() - self._store.setting(_SENDERS_AT, 0.0) > _SENDERS_INTERVAL:
            self.refresh_senders()
        refresh_calendar(self._account, if_due=not thorough)
        yield Pulled([], names, msgspec.msgpack.encode(memory), has_more=False)

    def refresh_senders(self) -> None:
        """A key that allows neither addresses nor the signature still reads mail."""
        with suppress(HostedRefusedError):
            self._senders.refresh()
        with suppress(HostedRefusedError):
            self._senders.save_signature(fetch_signature(self._account, self._folders.keys))
        self._store.save_setting(_SENDERS_AT, time.time())

    def fetch(self, ids: Sequence[str]) -> Iterator[Content]:
        """From the page that was just listed, with no call for each."""
        for message_id in ids:
            if email := self._comparison.records.get(message_id) if self._comparison else None:
                preview = self._preview(email)
                if preview is None and self._has_new_keys():
                    preview = self._preview(email)
                yield preview or placeholder(message_id)
            elif content := self._drafts.content(message_id):
                yield content

    def _preview(self, email: wire.Email) -> Content | None:
        with suppress(*records.UNREADABLE):
            raw = with_body(records.header_block(email, self._folders.keys.opener(email)), "", [])
            return Content(email.uuid, raw, Condition.PREVIEW, email.has_attachments)
        return None

    def _has_new_keys(self) -> bool:
        """Mail that no key opens may be for a new key pair. That is asked once a round."""
        may_ask, self._may_reload_keys = self._may_reload_keys, False
        with suppress(HostedRefusedError, IntegrityError, MalformedError):
            return may_ask and self._account.reload_keys()
        return False

    def fetch_whole(self, message_id: str, *, background: bool = False) -> Content | None:
        if self._drafts.is_draft(message_id):
            return self._drafts.content(message_id)
        try:
            data = self._account.client.call(
                "read_email", {"email_uuid": message_id}, background=background
            )
            email = msgspec.structs.replace(
                wire.read(data.get("email", data), wire.Email), uuid=message_id
            )
            if background and not email.is_read:  # Marked unread elsewhere since it was listed.
                with suppress(HostedRefusedError):
                    self._account.client.call("mark_unread", {"email_uuid": message_id})
            files, notes = self._attachments(email, background)
            return Content(
                message_id,
                records.assemble(email, self._folders.keys.opener(email), files, notes),
                Condition.ASSEMBLED,
            )
        except HostedRefusedError as error:
            if not error.is_final:
                raise
            return self._without_body(message_id, str(error))
        except records.UNREADABLE:
            return self._without_body(message_id, "This message could not be decrypted.")

    def _attachments(
        self, email: wire.Email, background: bool
    ) -> tuple[list[Attachment], list[str]]:
        files, notes = [], []
        for sealed in wire.read_all(email.attachments, wire.Attachment):
            try:
                if not sealed.encrypted_content:
                    data = self._account.client.call(
                        "get_attachment", {"attachment_uuid": sealed.uuid}, background=background
                    )
                    sealed = wire.read(msgspec.structs.asdict(sealed) | data, wire.Attachment)
                files.append(
                    records.open_attachment(
                        sealed, self._folders.keys.opener(email, sealed.wrapped_ephemeral_key)
                    )
                )
            except HostedRefusedError as error:
                if not error.is_final:
                    raise
                notes.append(f"(An attachment is missing. {error})")
            except records.UNREADABLE:
                notes.append("(An attachment could not be decrypted.)")
        return files, notes

    def _without_body(self, message_id: str, reason: str) -> Content | None:
        listed = MailIndex(self._store).raw(message_id)
        if listed is None:
            return None
        return Content(
            message_id,
            with_body(
                parse_message(listed).header_block,
                f"{reason}\n\n`aionda sync --full` tries again.",
                [],
            ),
            Condition.DAMAGED,
        )

    def upload(self, request_id: str, entries: Iterable[Entry]) -> None:
        for entry in entries:
            if entry.state.folder == DRAFTS:
                if not self._drafts.is_draft(entry.state.uuid):
                    self._drafts.save(entry.state.uuid, entry.message)
            else:  # Sent mail, of which the service has stored a copy itself.
                self._store.save_setting(
                    SENT_COPIES, [*self._store.setting(SENT_COPIES, []), entry.state.uuid]
                )

    def apply(
        self,
        request_id: str,
        change: changes.Update | changes.Delete | changes.SaveFolder | changes.DeleteFolder,
    ) -> None:
        if isinstance(change, changes.SaveFolder):
            self._folders.create(change.id, change.name)
            return
        if isinstance(change, changes.DeleteFolder):
            raise InputError("The hosted service's API cannot delete folders.")
        target = (
            self._folders.remote_id(change.folder)
            if isinstance(change, changes.Update) and change.folder
            else ""
        )
        into_anothers = bool(load_access(self._store).get(target, Access()).owner)
        if into_anothers:
            self._folders.fetch()
        refusal = None
        for message_id in change.ids:  # A call each, and one refusal must not stop the rest.
            try:
                if into_anothers:
                    self.sharing.deliver_once(request_id, message_id, target)
                else:
                    self._apply_to(message_id, change, target)
            except HostedRefusedError as error:
                if not error.is_final:
                    raise
                if isinstance(change, changes.Update) or "not found" not in str(error).lower():
                    refusal = error
        if refusal:
            raise refusal

    def _apply_to(
        self, message_id: str, change: changes.Update | changes.Delete, target: str
    ) -> None:
        call, message = self._account.client.call, {"email_uuid": message_id}
        if self._drafts.is_draft(message_id):
            if isinstance(change, changes.Delete) or target == TRASH:
                self._drafts.delete(message_id)
        elif message_id in self._store.setting(SENT_COPIES, []):
            return
        elif isinstance(change, changes.Delete):
            call("delete_email", message)
        elif target:
            call("move_email", message | {"target_folder": target})
        elif change.is_read is not None:
            call("mark_read" if change.is_read else "mark_unread", message)

    def send(
        self, request_id: str, raw: bytes, recipients: Sequence[str], answers: str = ""
    ) -> None:
        sending.send(self._account, request_id, raw, recipients, answers, self._senders.signature)

    def watch(self, on_change: Callable[[], None]) -> Watcher:
        from aionda_tui.transport.events import EventStream
        from aionda_tui.transport.mercure import open_hub

        not_allowed = threading.Event()

        def subscribe() -> wire.Subscription:
            x25519, mlkem = (
                base64.b64encode(half).decode() for half in self._account.vault.keypair.public
            )
            try:
                arguments = {
                    "topics": _TOPICS,
                    "x25519_public_key": x25519,
                    "mlkem_public_key": mlkem,
                }
                return wire.read(
                    self._account.client.call("event_subscribe", arguments), wire.Subscription
                )
            except (HostedRefusedError, MalformedError):
                not_allowed.set()  # Polling carries on.
                raise InputError("Live events are not available.") from None

        return EventStream(
            lambda: open_hub(self._account.endpoint, subscribe, self._account.session.guardian),
            lambda _: on_change(),
            not_allowed,
        )
