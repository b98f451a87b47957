"""What the server keeps beside messages: read receipts, and notes of rooms for future devices."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from aionda_tui.account.items import Items, sync_items
from aionda_tui.account.session import Session
from aionda_tui.base.errors import IntegrityError
from aionda_tui.chat.history import RECEIPTS_SETTING
from aionda_tui.chat.ledger import Ledger
from aionda_tui.chat.roster import Room
from aionda_tui.crypto import aead, padding
from aionda_tui.crypto.aar.encoding import decode
from aionda_tui.protocol.chat import commands as wire
from aionda_tui.protocol.errors import RefusedError

NEW_DEVICE = "This device is new here. Earlier messages stay on the devices that got them."
_RECEIPTS = "receipts"


class Marks:
    def __init__(self, session: Session, ledger: Ledger) -> None:
        self._session = session
        self._store = session.store
        self._ledger = ledger
        self._key = session.vault.room_note_key()
        self._choices = Items(session, "chat_choice", bool)

    @property
    def sends_receipts(self) -> bool:
        return self._store.setting(RECEIPTS_SETTING, False)

    def set_receipts(self, *, enabled: bool) -> None:
        """For the whole account. Turning them off does not wait for the server to agree."""
        if not enabled:
            self._choose(enabled=False)
        self._session.call(wire.SetReceipts(enabled=enabled))
        self._choose(enabled=enabled)
        sync_items(self._session)

    def _choose(self, *, enabled: bool) -> None:
        with self._store.transaction():
            self._choices.put(_RECEIPTS, enabled)
            self._store.save_setting(RECEIPTS_SETTING, enabled)

    def _follow_choice(self, *, server_allows: bool) -> None:
        """The server's word can turn receipts off. Only the user's sealed choice turns them on."""
        chosen = self._choices.get(_RECEIPTS)
        enabled = server_allows and (self.sends_receipts if chosen is None else chosen)
        if enabled != self.sends_receipts:
            self._store.save_setting(RECEIPTS_SETTING, enabled)

    def pull(self, *, is_new_device: bool = False) -> None:
        listing = self._session.call(wire.ListConversations())
        if listing.send_read_receipts and not self.sends_receipts:
            sync_items(self._session)  # Another device may just have turned them on.
        with self._store.transaction():
            self._follow_choice(server_allows=listing.send_read_receipts)
            for state in listing.conversations:
                if not self._ledger.knows(state.id) and self._discover(state) and is_new_device:
                    self._ledger.notice(state.id, NEW_DEVICE)
                for event in set(state.read.values()):
                    self._ledger.mark_seen(state.id, event)

    def _discover(self, state: wire.ConversationState) -> bool:
        """A room is taken from our own note of it, and never from the server's list of members."""
        me = self._session.profile.username
        other = next((one for one in state.members if one != me), me)
        if wire.direct_id([me, other]) == state.id:
            self._ledger.open_direct(other)
            return True
        with suppress(IntegrityError):
            note = aead.decrypt(self._key, state.note, aead.Layout.CLIENT, state.id.encode())
            self._ledger.save_room(decode(padding.unpad(note), Room))
            return True
        return False

    def push(self) -> None:
        run, call = self._store.run, self._session.call
        for conversation, room, note_is_due, receipt in self._store.rows(
            "SELECT id, room, note_is_due, receipt_due FROM chat_conversations"
            " WHERE note_is_due AND id NOT IN (SELECT conversation FROM chat_outbox)"
            " OR receipt_due IS NOT NULL"
        ):
            if note_is_due:
                note = aead.encrypt(
                    self._key, padding.pad(room), aead.Layout.CLIENT, conversation.encode()
                )
                with _unless_refused():
                    call(wire.SaveNote(conversation=conversation, note=note))
                sql = "UPDATE chat_conversations SET note_is_due = 0 WHERE id = ? AND room = ?"
                run(sql, conversation, room)
            if receipt:
                with _unless_refused():
                    if self.sends_receipts:
                        call(wire.MarkRead(conversation=conversation, event=receipt))
                sql = "UPDATE chat_conversations SET receipt_due = NULL WHERE id = ? AND receipt_due = ?"
                run(sql, conversation, receipt)


@contextmanager
def _unless_refused() -> Iterator[None]:
    """We have left the conversation, or another device has turned receipts off."""
    try:
        yield
    except RefusedError as error:
        if not error.is_final:
            raise
