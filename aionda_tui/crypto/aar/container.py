"""§11.6, §11.8: one message for one device, as the server carries it."""

from typing import Annotated, Literal

from msgspec import Meta

from aionda_tui.crypto.aar.encoding import Value
from aionda_tui.crypto.aar.handshake import Handshake
from aionda_tui.crypto.aar.ratchet import Header

SESSION_ID_BYTES = 16
SessionId = Annotated[bytes, Meta(min_length=SESSION_ID_BYTES, max_length=SESSION_ID_BYTES)]


class Container(Value, frozen=True):
    version: Literal[1]
    session: SessionId
    header: Header
    ciphertext: bytes
    """Padded. The sender, the kind of message, its time and what it quotes are all inside."""
    initial: Handshake | None = None
