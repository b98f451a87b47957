"""§11.5: the double ratchet, with a hybrid KEM at every step. It yields keys and encrypts nothing.

The two sides take turns. Alice makes the odd steps and Bob the even ones:

    step n:  a new key pair, and an encapsulation to the public key of step n - 1
             root, chain = HKDF(secret, salt = root)

A side makes its step when it next sends, and not when it receives, so the new key is as young as
it can be. A private key decapsulates once, and is then dropped.
"""

from typing import Annotated

from msgspec import Meta
from msgspec.structs import replace

from aionda_tui.base import limits
from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto import kem
from aionda_tui.crypto.aar.encoding import Value, joined
from aionda_tui.crypto.keys import Key, SharedSecret

Counter = Annotated[int, Meta(ge=0, lt=2**32)]


class RootKey(Key):
    """Takes in the secret of each step."""


class ChainKey(Key):
    """Gives one message key and its own successor."""


class MessageKey(Key):
    """Encrypts one message."""


class SpentKeyError(DecryptionError):
    """The message's key was used or dropped: a duplicate, a replay, or one that is far too late."""


class Header(Value, frozen=True):
    """Each message carries its whole step, so any message of a chain can be the first to arrive."""

    step: Counter
    ratchet_pub: kem.PublicKey
    encapsulation: kem.Encapsulation
    prev_chain_len: Counter
    msg_number: Counter

    def statement(self) -> bytes:
        keys = (*self.ratchet_pub, *self.encapsulation)
        return joined(self.step, *keys, self.prev_chain_len, self.msg_number)


class Sending(Value, frozen=True):
    key: ChainKey
    header: Header
    """Of the next message."""


class Receiving(Value, frozen=True):
    key: ChainKey
    step: int
    msg_number: int = 0


class Skipped(Value, frozen=True):
    step: int
    msg_number: int
    key: MessageKey


class Ratchet(Value, frozen=True):
    """It holds `their_key` when the next step is ours to make, and `our_secret` when it is theirs."""

    root: RootKey
    step: int = 0
    their_key: kem.PublicKey | None = None
    our_secret: bytes = b""
    sending: Sending | None = None
    receiving: Receiving | None = None
    last_chain_len: int = 0
    skipped: tuple[Skipped, ...] = ()


def next_sending_key(state: Ratchet) -> tuple[Ratchet, Header, MessageKey]:
    if state.their_key is not None:
        state = _make_step(state, state.their_key)
    if state.sending is None:
        raise DecryptionError("This side cannot send before it has received.")
    header, (chain, key) = state.sending.header, _advance(state.sending.key)
    following = Sending(chain, replace(header, msg_number=header.msg_number + 1))
    return replace(state, sending=following), header, key


def receiving_key(state: Ratchet, header: Header) -> tuple[Ratchet, MessageKey]:
    """The header is not authentic yet: keep the new state only if the key decrypts the message."""
    for index, late in enumerate(state.skipped):
        if (late.step, late.msg_number) == (header.step, header.msg_number):
            rest = state.skipped[:index] + state.skipped[index + 1 :]
            return replace(state, skipped=rest), late.key
    if header.step == state.step + 1 and state.our_secret:
        state = _follow_step(_skip_to(state, header.prev_chain_len), header)
    elif header.step > state.step:
        raise DecryptionError("The message is of a ratchet step that cannot follow ours.")
    state = _skip_to(state, header.msg_number, header.step)
    now = state.receiving
    if now is None or (now.step, now.msg_number) != (header.step, header.msg_number):
        raise SpentKeyError("The key of this message is gone.")
    chain, key = _advance(now.key)
    return replace(state, receiving=Receiving(chain, now.step, now.msg_number + 1)), key


def _make_step(state: Ratchet, their_key: kem.PublicKey) -> Ratchet:
    ours, (secret, sent) = kem.PrivateKey.generate(), their_key.encapsulate()
    header = Header(state.step + 1, ours.public, sent, state.last_chain_len, 0)
    root, chain = _mix(state.root, secret, header)
    return replace(
        state,
        root=root,
        step=header.step,
        their_key=None,
        our_secret=ours.reveal(),
        sending=Sending(chain, header),
    )


def _follow_step(state: Ratchet, header: Header) -> Ratchet:
    header.ratchet_pub.encapsulate()  # A key that we could never answer is refused now.
    secret = kem.PrivateKey(state.our_secret).decapsulate(header.encapsulation)
    root, chain = _mix(state.root, secret, header)
    return replace(
        state,
        root=root,
        step=header.step,
        their_key=header.ratchet_pub,
        our_secret=b"",
        sending=None,
        receiving=Receiving(chain, header.step),
        last_chain_len=state.sending.header.msg_number if state.sending else 0,
    )


def _skip_to(state: Ratchet, msg_number: int, step: int | None = None) -> Ratchet:
    """Put by the keys of messages that have not come. Past the limit, the oldest are dropped."""
    now = state.receiving
    if now is None or step not in (None, now.step) or msg_number <= now.msg_number:
        return state
    if msg_number - now.msg_number > limits.CHAT_SKIPPED_KEYS:
        raise DecryptionError("Too many messages are missing before this one.")
    chain, skipped = now.key, list(state.skipped)
    for number in range(now.msg_number, msg_number):
        chain, key = _advance(chain)
        skipped.append(Skipped(now.step, number, key))
    kept = tuple(skipped[-limits.CHAT_SKIPPED_KEYS :])
    return replace(state, receiving=Receiving(chain, now.step, msg_number), skipped=kept)


def _mix(root: RootKey, secret: SharedSecret, header: Header) -> tuple[RootKey, ChainKey]:
    step = joined(header.step, *header.ratchet_pub, *header.encapsulation)
    material, salt = secret.reveal() + step, root.reveal()
    return (
        RootKey.derive(material, salt=salt, info=b"AAR-root-v1"),
        ChainKey.derive(material, salt=salt, info=b"AAR-chain-v1"),
    )


def _advance(chain: ChainKey) -> tuple[ChainKey, MessageKey]:
    return ChainKey(chain.mac(b"\x02")), MessageKey(chain.mac(b"\x01"))
