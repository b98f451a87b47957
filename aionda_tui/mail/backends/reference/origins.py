"""Whose a record on `aionda-server` is, going by its key and never by its folder.

Only the user's devices can derive a message's key from its UUID. Anyone can make a key pack. Once
a derived key has been wrapped for a shared folder, its members can seal other mail under it too.
So a vault item notes each such key, with the digest of the one message that it stands for.
"""

import hashlib
from functools import cached_property

from aionda_tui.account.items import Items
from aionda_tui.account.session import Session
from aionda_tui.mail.model import Origin
from aionda_tui.mail.store.changes import Upload, mail_queue
from aionda_tui.mail.store.index import MailIndex, content_digest
from aionda_tui.store.local import LocalStore

_CHECKED = "mail.given_keys_checked"
_Digests = dict[str, bytes]


class ChosenFolders:
    """Where the user has put mail that waits to be uploaded. The queue is read once, if at all."""

    def __init__(self, store: LocalStore) -> None:
        self._queue = mail_queue(store)

    def of(self, mail_uuid: str) -> list[str]:
        return self._by_uuid.get(mail_uuid, [])

    @cached_property
    def _by_uuid(self) -> dict[str, list[str]]:
        uploads = (one.change for one in self._queue if isinstance(one.change, Upload))
        # A comparison with the server may have queued the same mail again, with no choice.
        return {one: upload.chosen for upload in uploads if upload.chosen for one in upload.ids}


class GivenKeys:
    def __init__(self, session: Session) -> None:
        self._store = session.store
        self._index = MailIndex(session.store)
        self._items = Items(session, "given_mail_keys.v1", _Digests)
        self._digests: _Digests = {}
        self._stamp = 0

    def note(self, ids: list[str]) -> None:
        """Call this before the derived keys of these messages leave the device."""
        self.catch_up()
        if new := [one for one in ids if one not in self]:  # A forgery must not replace a note.
            digests = {one: content_digest(self._index.raw(one) or b"") for one in new}
            self._items.put(hashlib.sha256("".join(new).encode()).hexdigest(), digests)

    def __contains__(self, mail_uuid: str) -> bool:
        return mail_uuid in self._digests

    def catch_up(self) -> None:
        """Before a page of mail is opened."""
        if (stamp := self._items.stamp()) != self._stamp:
            self._digests |= self._since(self._stamp)
            self._stamp = stamp

    def origin(self, mail_uuid: str, raw: bytes) -> Origin:
        """Of original bytes that opened under the key derived from this UUID."""
        true = self._digests.get(mail_uuid)
        return Origin.OWN if true is None or true == content_digest(raw) else Origin.FOREIGN

    def check_stored(self) -> None:
        """A note may arrive after the mail that it exposes."""
        checked, stamp = self._store.setting(_CHECKED, 0), self._items.stamp()
        if checked == stamp:
            return
        forged = [
            (int(Origin.FOREIGN), one)
            for one, true in self._since(checked).items()
            if self._index.origin(one) is Origin.OWN
            and content_digest(self._index.raw(one) or b"") != true
        ]
        with self._store.transaction():
            self._store.run_many("UPDATE messages SET origin = ? WHERE uuid = ?", forged)
            self._store.save_setting(_CHECKED, stamp)

    def _since(self, stamp: int) -> _Digests:
        notes = self._items.changed_since(stamp).values()
        return {one: digest for note in notes if note for one, digest in note.items()}
