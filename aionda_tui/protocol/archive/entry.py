"""The one record of the archive that mail needs too. It is apart, so that mail loads no more."""

from typing import Annotated

from msgspec import Meta

from aionda_tui.base import limits
from aionda_tui.protocol.command import Record

Hash = Annotated[str, Meta(pattern=r"\A[0-9a-f]{64}\Z")]
Timestamp = Annotated[str, Meta(pattern=r"\A[0-9]{4}(-[0-9]{2}){2}T[0-9]{2}(:[0-9]{2}){2}Z\Z")]


class SealedEntry(Record):
    """A message that is ready to become a block."""

    timestamp: Timestamp
    email_hash: Hash
    sender_domain: Hash
    recipient_domain: Hash
    metadata: Annotated[bytes, Meta(min_length=1, max_length=512 * limits.KIB)]
    content: Annotated[bytes, Meta(min_length=1, max_length=limits.MESSAGE_BYTES + 2 * limits.MIB)]

    def size(self) -> int:
        return len(self.metadata) + len(self.content) + 512
