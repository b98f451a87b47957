"""A session between two devices: plaintext to container, and back."""

from typing import Literal

from msgspec.structs import replace

from aionda_tui.base import limits
from aionda_tui.crypto import aead, kem, padding
from aionda_tui.crypto.aar import handshake, ratchet
from aionda_tui.crypto.aar.container import SESSION_ID_BYTES, Container
from aionda_tui.crypto.aar.encoding import Value, joined
from aionda_tui.crypto.aar.identity import DeviceKeys
from aionda_tui.crypto.aar.prekeys import Bundle
from aionda_tui.crypto.aar.ratchet import Ratchet
from aionda_tui.crypto.keys import Key


class SignalKey(Key):
    """For typing signals, which are often lost and so must not move the ratchet."""


class Session(Value, frozen=True):
    version: Literal[1]
    transcript: bytes
    ratchet: Ratchet
    signal_key: SignalKey
    unanswered: handshake.Handshake | None = None
    """Ours, until the other side has shown that it has the session."""

    @property
    def id(self) -> bytes:
        return self.transcript[:SESSION_ID_BYTES]


def start(ours: DeviceKeys, theirs: Bundle) -> Session:
    agreed, sent = handshake.initiate(ours, theirs)
    state = Ratchet(agreed.root, their_key=theirs.signed.key)
    return Session(1, agreed.transcript, state, _signal_key(agreed), sent)


def accept(
    ours: DeviceKeys,
    received: handshake.Handshake,
    signed: kem.PrivateKey,
    one_time: kem.PrivateKey | None,
) -> Session:
    """Keep it only as `decrypt` returns it, which also takes the signed pre-key out of it.

    The caller then deletes `one_time`, and refuses this session's id for as long as it has `signed`.
    """
    agreed = handshake.respond(ours, received, signed, one_time)
    state = Ratchet(agreed.root, our_secret=signed.reveal())
    return Session(1, agreed.transcript, state, _signal_key(agreed))


def encrypt(session: Session, plaintext: bytes, context: bytes) -> tuple[Session, Container]:
    """Store the new session before the container leaves the device."""
    state, header, key = ratchet.next_sending_key(session.ratchet)
    bound = _associated_data(session, header, context)
    ciphertext = aead.encrypt(key, padding.pad(plaintext), aead.Layout.CLIENT, bound)
    initial = session.unanswered if header.msg_number < limits.CHAT_HANDSHAKE_REPEATS else None
    return replace(session, ratchet=state), Container(1, session.id, header, ciphertext, initial)


def decrypt(session: Session, container: Container, context: bytes) -> tuple[Session, bytes]:
    state, key = ratchet.receiving_key(session.ratchet, container.header)
    bound = _associated_data(session, container.header, context)
    padded = aead.decrypt(key, container.ciphertext, aead.Layout.CLIENT, bound)
    return replace(session, ratchet=state, unanswered=None), padding.unpad(padded)


def seal_signal(session: Session, plaintext: bytes, context: bytes) -> bytes:
    return session.id + aead.encrypt(session.signal_key, plaintext, aead.Layout.CLIENT, context)


def open_signal(session: Session, sealed: bytes, context: bytes) -> bytes:
    return aead.decrypt(session.signal_key, sealed[SESSION_ID_BYTES:], aead.Layout.CLIENT, context)


def _associated_data(session: Session, header: ratchet.Header, context: bytes) -> bytes:
    return joined("AAR-message-v1", session.transcript, header.statement(), context)


def _signal_key(agreed: handshake.Agreement) -> SignalKey:
    return SignalKey.derive(agreed.root, info=b"AAR-signal-v1")
