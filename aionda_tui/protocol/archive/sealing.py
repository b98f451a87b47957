"""§17.5: a message to the two encrypted parts of a block, and back."""

import os
from typing import Annotated

import msgspec

from aionda_tui.base import limits
from aionda_tui.base.errors import DecryptionError, LimitError
from aionda_tui.crypto import archive, kem
from aionda_tui.mime.message import Message
from aionda_tui.protocol.archive.commands import Block, Charter, Direction
from aionda_tui.protocol.archive.entry import SealedEntry
from aionda_tui.protocol.command import Record

_ADDRESS_CHARACTERS = 320
_METADATA_BYTES = limits.MIB
_Amount = Annotated[int, msgspec.Meta(ge=0, le=limits.INFLATED_BYTES)]
_Address = Annotated[str, msgspec.Meta(max_length=_ADDRESS_CHARACTERS)]
_KEYS = {
    "version": "v",
    "direction": "d",
    "sender": "s",
    "recipient": "r",
    "size": "sz",
    "sender_domain": "sd",
    "recipient_domain": "rd",
    "timestamp": "ts",
    "member": "en",
    "has_attachments": "ha",
    "attachment_count": "ac",
    "subject": "su",
    "original_hash": "h",
}


class Metadata(Record, rename=_KEYS):
    """As JSON, with the keys of §17.5 and four more. A draft's can be any member's invention."""

    version: int
    direction: str
    sender: _Address
    recipient: str
    sender_domain: str
    recipient_domain: str
    size: _Amount
    timestamp: str
    has_attachments: bool
    attachment_count: _Amount
    member: str
    subject: Annotated[str, msgspec.Meta(max_length=limits.ARCHIVE_SUBJECT_CHARACTERS)]
    original_hash: str
    salt: str

    def hashes(self) -> tuple[str, str, str]:
        """A block's `email_hash`, `sender_domain` and `recipient_domain`."""
        return (
            archive.email_hash(self.salt, self.sender, self.recipient, self.timestamp, self.size),
            archive.conceal(self.salt, "sender-domain", self.sender_domain),
            archive.conceal(self.salt, "recipient-domain", self.recipient_domain),
        )


def charter_hash(charter: Charter) -> str:
    """The company's fingerprint. The chains of seals and of orders begin with it."""
    facts = charter.id, charter.owner, charter.key_fingerprint, charter.order_key, charter.name
    return archive.digest(archive.bound("charter", *facts))


def seal_entry(
    company: str,
    key: kem.PublicKey,
    *,
    direction: Direction,
    member: str,
    recipients: list[str],
    timestamp: str,
    raw: bytes,
    message: Message,
) -> SealedEntry:
    """The content is the original bytes, which hold every header, text and attachment."""
    sender = _storable(message.sender.address)
    recipients = [_storable(one) for one in recipients[: limits.RECIPIENTS]]
    metadata = Metadata(
        version=1,
        direction=direction.value,
        sender=sender,
        recipient=", ".join(recipients),
        sender_domain=_domain(sender),
        recipient_domain=", ".join(sorted({_domain(one) for one in recipients})),
        size=len(raw),
        timestamp=timestamp,
        has_attachments=bool(message.attachments),
        attachment_count=len(message.attachments),
        member=member,
        subject=_storable(message.subject, limits.ARCHIVE_SUBJECT_CHARACTERS),
        original_hash=archive.digest(raw),
        salt=os.urandom(16).hex(),
    )
    email_hash, sender_domain, recipient_domain = metadata.hashes()
    return SealedEntry(
        timestamp=timestamp,
        email_hash=email_hash,
        sender_domain=sender_domain,
        recipient_domain=recipient_domain,
        metadata=archive.seal_part(
            key, msgspec.json.encode(metadata), archive.bound("metadata", company, email_hash)
        ),
        content=archive.seal_part(key, raw, archive.bound("content", company, email_hash)),
    )


def attribute_draft(
    company: str, key: kem.PublicKey, member: str, entry: SealedEntry
) -> SealedEntry:
    """On the server. A draft's metadata is its client's word, which could name another member."""
    context = archive.bound("draft", company, entry.email_hash)
    wrapped = archive.seal_part(key, b"%b|%b" % (member.encode(), entry.metadata), context)
    return msgspec.structs.replace(entry, metadata=wrapped)


def open_metadata(company: str, key: kem.PrivateKey, block: Block, sealed: bytes) -> Metadata:
    """Checked against the block's hashes."""
    context = archive.bound("metadata", company, block.email_hash)
    member = None
    try:
        if block.direction == Direction.DRAFT:
            outer = archive.bound("draft", company, block.email_hash)
            attributed = archive.open_part(key, sealed, outer, _METADATA_BYTES)
            member, _, sealed = attributed.partition(b"|")
        opened = archive.open_part(key, sealed, context, _METADATA_BYTES)
        metadata = msgspec.json.decode(opened, type=Metadata)
        email_hash, *domains = metadata.hashes()
    except (msgspec.DecodeError, ValueError, LimitError, RecursionError):
        raise DecryptionError("The block's metadata is malformed.") from None
    if [metadata.timestamp, email_hash, metadata.direction, *domains] != block.fields:
        raise DecryptionError("The block's metadata does not give its hashes.")
    if member not in (None, metadata.member.encode()):
        raise DecryptionError(
            "The draft's metadata names another member than the one who stored it."
        )
    return metadata


def open_content(
    company: str, key: kem.PrivateKey, block: Block, metadata: Metadata, sealed: bytes
) -> bytes:
    context = archive.bound("content", company, block.email_hash)
    try:
        raw = archive.open_part(key, sealed, context, metadata.size)
    except LimitError:
        raise DecryptionError("The block's content is malformed.") from None
    if (len(raw), archive.digest(raw)) != (metadata.size, metadata.original_hash):
        raise DecryptionError("The block's content is not what its metadata describes.")
    return raw


def _storable(text: str, limit: int = _ADDRESS_CHARACTERS) -> str:
    return text[:limit].encode(errors="replace").decode()


def _domain(address: str) -> str:
    return address.rpartition("@")[2].lower()
