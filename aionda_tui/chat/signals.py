"""Typing signals: opt-in, encrypted for each device, relayed and never stored."""

import time

from aionda_tui.base import limits
from aionda_tui.base.errors import DecryptionError
from aionda_tui.chat.model import Conversation
from aionda_tui.chat.peers import Peers
from aionda_tui.crypto.aar import session as aar
from aionda_tui.crypto.aar.container import SESSION_ID_BYTES
from aionda_tui.crypto.aar.encoding import joined
from aionda_tui.crypto.aar.identity import Address
from aionda_tui.protocol.chat.commands import Parcel
from aionda_tui.protocol.chat.frames import Typed, Typing

TYPING_SETTING = "chat.send_typing"


def typing_frame(peers: Peers, me: Address, conversation: Conversation) -> Typing:
    """For the devices that we have a session with. None is begun for this."""
    now, context = int(time.time()).to_bytes(8, "big"), _context(conversation.id, me)
    parcels = [
        Parcel(address, aar.seal_signal(peer.sessions[0], now, context))
        for address in peers.addresses(set(conversation.members) - {me.user})
        if (peer := peers.load(address)) and peer.sessions
    ]
    return Typing(conversation.id, parcels)


def is_genuine(peers: Peers, typed: Typed) -> bool:
    peer = peers.load(typed.sender)
    session = peer.session(typed.signal[:SESSION_ID_BYTES]) if peer else None
    if session is None:
        return False
    try:
        when = aar.open_signal(session, typed.signal, _context(typed.conversation, typed.sender))
    except DecryptionError:
        return False
    return len(when) == 8 and abs(time.time() - int.from_bytes(when, "big")) < limits.SIGNATURE_AGE


def _context(conversation: str, sender: Address) -> bytes:
    return joined("AAR-typing-v1", conversation, *sender)
