"""Whether this account has agreed to have its mail archived, and the copies of drafts for that."""

import hmac
import os
import time
from functools import cached_property

from aionda_tui.account.items import Items, sync_items
from aionda_tui.account.session import Session
from aionda_tui.base.errors import IntegrityError
from aionda_tui.crypto import kem
from aionda_tui.mime.message import Message
from aionda_tui.protocol.archive import commands as wire
from aionda_tui.protocol.archive.entry import SealedEntry
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.mail.commands import MailState, SystemFolder

_NONCE_BYTES = 16
_WITHDRAWN = "archive.withdrawn"


def make_consent(session: Session, charter: wire.Charter, nonce: bytes = b"") -> bytes:
    from aionda_tui.crypto.archive import consent
    from aionda_tui.protocol.archive.sealing import charter_hash

    nonce = nonce or os.urandom(_NONCE_BYTES)
    return nonce + consent(session.vault, charter_hash(charter), nonce)


def withdraw_consent(session: Session, consent: bytes) -> None:
    """So that the server cannot show it again, to this device or to another."""
    _withdrawals(session).put(consent.hex(), True)
    sync_items(session)


def _withdrawals(session: Session) -> Items[bool]:
    return Items(session, "withdrawn_consent.v1", bool)


def _is_withdrawn(session: Session, consent: bytes) -> bool:
    by_earlier_version = session.store.setting(f"{_WITHDRAWN}.{consent.hex()}", False)
    return by_earlier_version or bool(_withdrawals(session).get(consent.hex()))


def standing(session: Session) -> wire.Standing:
    """A membership in it is one that this account consented to, with the key that it has here."""
    found = session.call(wire.GetStanding())
    if membership := found.membership:
        charter, given = membership.charter, membership.consent
        if (
            not hmac.compare_digest(given, make_consent(session, charter, given[:_NONCE_BYTES]))
            or _is_withdrawn(session, given)
            or kem.PublicKey(*membership.public_key).fingerprint().hex() != charter.key_fingerprint
        ):
            raise IntegrityError(
                "The server names a company, or an archive key, that you have not agreed to."
                " Nothing was encrypted to it. `aionda archive leave` ends that membership."
            )
    return found


class DraftCopies:
    """For one upload. The server is asked when the first draft comes by, if one does."""

    def __init__(self, session: Session) -> None:
        self._session = session

    @cached_property
    def _standing(self) -> tuple[wire.Membership | None, float]:
        """With how far the server's clock is ahead."""
        try:
            if (found := standing(self._session)).membership:
                sync_items(self._session)  # The user may have left on another device.
                found = standing(self._session)
        except RefusedError as error:
            if error.code == ErrorCode.UNKNOWN_COMMAND:
                return None, 0
            raise
        return found.membership, found.time - time.time()

    def of(self, state: MailState, raw: bytes, message: Message) -> SealedEntry | None:
        if state.folder != SystemFolder.DRAFTS or not (membership := self._standing[0]):
            return None
        from aionda_tui.protocol.archive.sealing import seal_entry

        return seal_entry(
            membership.charter.id,
            kem.PublicKey(*membership.public_key),
            direction=wire.Direction.DRAFT,
            member=self._session.profile.username,
            recipients=[
                one.address for one in (*message.to, *message.cc, *message.addresses("bcc"))
            ],
            timestamp=wire.timestamp(time.time() + self._standing[1]),
            raw=raw,
            message=message,
        )
