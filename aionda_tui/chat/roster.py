"""A room's members, signed by its owner. The room's id commits to the owner's key.

So any member can pass the list on, any device can check it, and the server cannot add a listener.
"""

import hashlib
import os
import uuid
from collections.abc import Iterable
from typing import Annotated, Literal, Self

from msgspec import Meta
from msgspec.structs import replace

from aionda_tui.base import limits
from aionda_tui.base.errors import IntegrityError
from aionda_tui.crypto.aar.encoding import Value, joined
from aionda_tui.crypto.aar.identity import Signature, SigningKey, VerifyKey, verify
from aionda_tui.protocol.account.commands import Username
from aionda_tui.protocol.command import Count, Digest


class Roster(Value, frozen=True):
    owner: Username
    owner_key: VerifyKey
    nonce: Digest
    name: Annotated[str, Meta(min_length=1, max_length=limits.ROOM_NAME_CHARACTERS)]
    revision: Count
    members: Annotated[dict[Username, Count], Meta(max_length=limits.ROOM_MEMBERS)]
    """Each with the revision that brought them in."""
    signature: Signature

    @classmethod
    def found(cls, name: str, owner: str, key: SigningKey, others: Iterable[str]) -> Self:
        empty = cls(owner, key.public, os.urandom(32), name, 0, {}, b"")
        return empty.revised(key, [owner], others)

    def revised(
        self, key: SigningKey, staying: Iterable[str], joining: Iterable[str], above: int = 0
    ) -> Self:
        revision = max(self.revision, above) + 1
        members = {user: self.members.get(user, revision) for user in staying}
        draft = replace(self, revision=revision, members=dict.fromkeys(joining, revision) | members)
        return replace(draft, signature=key.sign(draft._statement()))

    @property
    def id(self) -> str:
        digest = hashlib.sha256(joined("AAR-room-v1", self.owner, self.owner_key, self.nonce))
        return str(uuid.UUID(bytes=digest.digest()[:16], version=4))

    def check(self, conversation: str) -> None:
        if self.id != conversation:
            raise IntegrityError("The list of members is another room's.")
        if self.owner not in self.members:
            raise IntegrityError("The list of members lacks the room's owner.")
        verify(self.owner_key, self._statement(), self.signature)

    def disputed_by(self, other: Self) -> set[str]:
        """Our members whom a roster no newer than this one should list, and does not."""
        return {
            user
            for user, since in self.members.items()
            if since <= other.revision and user not in other.members
        }

    def _statement(self) -> bytes:
        members: list[str | int] = []
        for user in sorted(self.members):
            members += [user, self.members[user]]
        return joined("AAR-roster-v1", self.id, self.name, self.revision, *members)


class Room(Value, frozen=True):
    """What one account knows of a room."""

    version: Literal[1]
    roster: Roster
    left: dict[str, int] = {}
    """Who has left or is disputed, with the revision that had brought them in.

    A later one brings them back.
    """

    @property
    def members(self) -> list[str]:
        since = self.roster.members
        return sorted(user for user in since if since[user] > self.left.get(user, 0))
