"""§11.6: the plaintext of a container."""

from typing import Annotated, Literal

from msgspec import Meta

from aionda_tui.base import limits
from aionda_tui.chat.roster import Roster
from aionda_tui.crypto.aar.encoding import Value, joined
from aionda_tui.protocol.account.commands import Username
from aionda_tui.protocol.command import Count, Digest, Uuid

Body = Annotated[str, Meta(max_length=limits.CHAT_TEXT_BYTES)]
LATEST_TIME = 2**37 * 1000
HEADS = 2


class Text(Value, frozen=True, tag="text"):
    text: Body
    reply_to: Uuid | None = None
    excerpt: Annotated[str, Meta(max_length=limits.CHAT_QUOTE_CHARACTERS)] = ""
    """For a device that does not have the quoted message."""


class Edit(Value, frozen=True, tag="edit"):
    target: Uuid
    text: Body


class Delete(Value, frozen=True, tag="delete"):
    target: Uuid


class React(Value, frozen=True, tag="react"):
    target: Uuid
    emoji: Annotated[str, Meta(max_length=limits.CHAT_REACTION_CHARACTERS)]
    """Empty takes a reaction back."""


class Revise(Value, frozen=True, tag="revise"):
    """The event's roster is new."""

    follows: Count = 0
    """The revision that it was made from."""


class Leave(Value, frozen=True, tag="leave"):
    since: Count


class Resend(Value, frozen=True, tag="resend"):
    """The target could not be decrypted."""

    target: Uuid


class Gone(Value, frozen=True, tag="gone"):
    """The target will not be sent again."""

    target: Uuid


Content = Text | Edit | Delete | React | Revise | Leave | Resend | Gone


class Seen(Value, frozen=True, array_like=True):
    """How much of a person's chain the sender knows."""

    root: Digest
    heads: Annotated[tuple[Digest, ...], Meta(max_length=HEADS)]


class Event(Value, frozen=True):
    version: Literal[1]
    id: Uuid
    conversation: Uuid
    sender: Username
    sent_at: Annotated[int, Meta(ge=0, le=LATEST_TIME)]
    """In milliseconds, by the sender's clock."""
    content: Content
    between: Annotated[tuple[Username, ...], Meta(max_length=2)] = ()
    """The people of a direct conversation."""
    roster: Roster | None = None
    heads: Annotated[dict[Username, Seen], Meta(max_length=2 * limits.ROOM_MEMBERS)] = {}


def context(conversation: str, event: str) -> bytes:
    """Associated data: the server cannot move a container to another conversation or event."""
    return joined(conversation, event)
