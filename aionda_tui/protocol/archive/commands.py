"""§17: companies, and the three chains of their archives: blocks, orders and the audit trail."""

from datetime import UTC, datetime
from enum import StrEnum
from typing import Annotated, ClassVar, Literal

from msgspec import Meta, Struct

from aionda_tui.base import limits
from aionda_tui.protocol.account.commands import SmallBlob, Username
from aionda_tui.protocol.archive.entry import Hash
from aionda_tui.protocol.command import Command, Count, Done, Record, ShortText, UnixTime, Uuid

Key = Annotated[bytes, Meta(max_length=8 * limits.KIB)]
CHANGED = "archive.changed"
"""The push event for an invitation, or a change of members."""


def timestamp(seconds: float) -> str:
    """These sort as the times do."""
    return f"{datetime.fromtimestamp(int(seconds), UTC):%Y-%m-%dT%H:%M:%SZ}"


class Role(StrEnum):
    OWNER = "owner"
    ADMIN = "admin"
    COMPLIANCE = "compliance"
    MEMBER = "member"


class Right(StrEnum):
    """Each value ends the sentence "Your role does not let you ..."."""

    READ = "read or verify the archive"
    HOLD = "set or release holds"
    EXPORT = "export the archive"
    PURGE = "purge mail"
    INVITE = "invite or remove members"
    GOVERN = "give or take roles, or set the retention"


RIGHTS: dict[Role, set[Right]] = {
    Role.OWNER: set(Right),
    Role.ADMIN: set(Right) - {Right.GOVERN},
    Role.COMPLIANCE: {Right.READ, Right.HOLD},
    Role.MEMBER: set(),
}


class Direction(StrEnum):
    INBOUND = "INBOUND"
    OUTBOUND = "OUTBOUND"
    DRAFT = "DRAFT"


class Action(StrEnum):
    """§17.6 and §11.11. The events of §10.11.4 are in `drive_links.Event`."""

    EMAIL_RECEIVED = "EMAIL_RECEIVED"
    EMAIL_SENT = "EMAIL_SENT"
    DRAFT_ARCHIVED = "DRAFT_ARCHIVED"
    VIEW_EMAIL = "VIEW_EMAIL"
    VIEW_ATTACHMENT = "VIEW_ATTACHMENT"
    SEARCH_ARCHIVE = "SEARCH_ARCHIVE"
    EXPORT_EMAIL = "EXPORT_EMAIL"
    EXPORT_REPORT = "EXPORT_REPORT"
    VERIFY_CHAIN = "VERIFY_CHAIN"
    CHAIN_VERIFIED_OK = "CHAIN_VERIFIED_OK"
    CHAIN_VERIFIED_BROKEN = "CHAIN_VERIFIED_BROKEN"
    LEGAL_HOLD_SET = "LEGAL_HOLD_SET"
    LEGAL_HOLD_RELEASED = "LEGAL_HOLD_RELEASED"
    ARCHIVE_DECRYPT = "ARCHIVE_DECRYPT"
    ADMIN_ACCESS = "ADMIN_ACCESS"
    CHAT_CONVERSATION_CREATED = "CHAT_CONVERSATION_CREATED"
    CHAT_PARTICIPANT_ADDED = "CHAT_PARTICIPANT_ADDED"
    CHAT_PARTICIPANT_REMOVED = "CHAT_PARTICIPANT_REMOVED"
    CHAT_MESSAGE_SENT = "CHAT_MESSAGE_SENT"
    CHAT_MESSAGE_READ = "CHAT_MESSAGE_READ"
    CHAT_KEYBUNDLE_PUBLISHED = "CHAT_KEYBUNDLE_PUBLISHED"
    CHAT_KEYBUNDLE_ROTATED = "CHAT_KEYBUNDLE_ROTATED"
    CHAT_OPK_TOPPED_UP = "CHAT_OPK_TOPPED_UP"
    CHAT_CONVERSATION_LEFT = "CHAT_CONVERSATION_LEFT"


class Charter(Record):
    """What never changes about a company."""

    id: Uuid
    name: Annotated[str, Meta(min_length=1, max_length=limits.COMPANY_NAME_CHARACTERS)]
    owner: Username
    key_fingerprint: Hash
    order_key: Hash


# The records of the chains take any string. Judging them is the verifier's job, not the decoder's.


class Block(Struct, gc=False):
    block_number: int
    prev_block_hash: str
    timestamp: str
    email_hash: str
    direction: str
    sender_domain: str
    recipient_domain: str
    block_hash: str
    metadata_hash: str
    content_hash: str
    seal_hash: str
    purged: bool

    @property
    def fields(self) -> list[str]:
        """What §17.2 hashes after the previous hash."""
        return [
            *(self.timestamp, self.email_hash, self.direction),
            *(self.sender_domain, self.recipient_domain),
        ]

    @property
    def sealed_fields(self) -> list[str]:
        """What the second chain hashes after the previous seal."""
        return [self.block_hash, self.metadata_hash, self.content_hash]


class AuditEntry(Struct, gc=False):
    number: int
    prev_hash: str
    timestamp: str
    action: str
    actor_id: str
    actor: str
    role: str
    address: str
    session: str
    target: str
    chain_state: str
    """What the last check found, as its client told the server."""
    detail: str
    anchor: str
    """`blocks:N:seal` or `orders:N:hash`, for the entry that records one of those."""
    hash: str

    @property
    def fields(self) -> list[str]:
        return [getattr(self, name) for name in AUDIT_FIELDS]


AUDIT_FIELDS = AuditEntry.__struct_fields__[2:-1]


class OrderKind(StrEnum):
    RETENTION = "retention"
    HOLD = "hold"
    RELEASE = "release"
    PURGE = "purge"


class Order(Struct):
    number: int
    prev_hash: str
    timestamp: str
    kind: str
    actor: str
    subject: str
    """A number of years, or block numbers such as `3,7-9`."""
    reason_hash: str
    hash: str
    signature: str

    @property
    def fields(self) -> list[str]:
        return [self.timestamp, self.kind, self.actor, self.subject, self.reason_hash]


class Grant(Record):
    encapsulation: Key
    sealed: Key


class Membership(Record, kw_only=True):
    """Or an invitation, while it has no consent."""

    charter: Charter
    public_key: tuple[SmallBlob, SmallBlob]
    role: Role
    since: UnixTime
    retention_years: Count
    """On the server's word, for members. Readers go by the signed orders."""
    granter: Username
    granter_key: tuple[SmallBlob, SmallBlob]
    grant: Grant
    """The owner's own has no encapsulation."""
    consent: SmallBlob = b""
    """Nonce (16) | MAC."""


class Standing(Record):
    time: UnixTime
    membership: Membership | None = None
    invitations: list[Membership] = []


class GetStanding(Command[Standing], tag="archive_standing"):
    pass


Consent = Annotated[bytes, Meta(min_length=48, max_length=48)]


class CreateCompany(Command[Done], tag="archive_create"):
    charter: Charter
    public_key: tuple[SmallBlob, SmallBlob]
    wrapped_key: Key
    consent: Consent


class GrantRole(Command[Done], tag="archive_grant"):
    """Invites someone, or changes the role of a member."""

    username: Username
    role: Role
    grant: Grant


class Join(Command[Done], tag="archive_join"):
    company: Uuid
    consent: Consent


class Leave(Command[Done], tag="archive_leave"):
    """Also declines an invitation."""

    company: Uuid


class RemoveMember(Command[Done], tag="archive_remove"):
    username: Username


class Person(Record):
    username: Username
    role: Role
    since: UnixTime
    joined: bool


class People(Record):
    people: list[Person]


class ListPeople(Command[People], tag="archive_people"):
    pass


class StoredBlock(Record):
    block: Block
    metadata: bytes = b""
    content: bytes = b""


class Blocks(Record):
    blocks: list[StoredBlock]
    total: Count
    """One more than the highest number."""
    more: bool


Purpose = Literal["chain", "list", "search", "verify", "export"]


class GetBlocks(Command[Blocks], tag="archive_blocks"):
    """From `first` up to, and not including, `end`. A page that holds ciphertext is logged."""

    bulky: ClassVar[bool] = True
    purpose: Purpose
    first: Count = 0
    end: Count = 2**62
    newest_first: bool = False
    with_content: bool = False


class ReadBlock(Command[StoredBlock], tag="archive_read"):
    bulky: ClassVar[bool] = True
    number: Count
    action: Literal["VIEW_EMAIL", "VIEW_ATTACHMENT", "EXPORT_EMAIL"]


class AuditPage(Record):
    entries: list[AuditEntry]
    total: Count
    more: bool


class GetAudit(Command[AuditPage], tag="archive_audit"):
    first: Count = 0
    end: Count = 2**62
    newest_first: bool = False


class StoredOrder(Record):
    order: Order
    reason: Key = b""


class Orders(Record):
    orders: list[StoredOrder]
    more: bool


class GetOrders(Command[Orders], tag="archive_orders"):
    first: Count = 0


class GiveOrder(Command[Done], tag="archive_order"):
    order: Order
    reason: Key = b""


class ReportVerdict(Command[Done], tag="archive_verdict"):
    valid: bool
    detail: Annotated[ShortText, Meta(pattern=r"\A[a-z0-9 ,-]*\Z")]
