"""§10.11: public links. The four `share_` commands need no login."""

from enum import StrEnum
from typing import Annotated, ClassVar, Literal

from msgspec import Meta

from aionda_tui.base import limits
from aionda_tui.protocol.account.commands import SmallBlob
from aionda_tui.protocol.command import Command, Count, Digest, Done, Record, ShortText, Uuid
from aionda_tui.protocol.drive.commands import Chunk, Moment, SealedRecord, Size, TinyBlob


class Mode(StrEnum):
    LINK_ONLY = "link_only"
    PASSWORD = "password"  # noqa: S105 - the name of a mode
    RECIPIENT = "recipient_pubkey"


class LinkState(StrEnum):
    LIVE = "live"
    REVOKED = "revoked"
    EXPIRED = "expired"
    USED_UP = "used up"


class Event(StrEnum):
    """§10.11.4. EMAIL_SENT is on the owner's word: the server does not look for links in mail."""

    CREATED = "EXT_SHARE_CREATED"
    EMAIL_SENT = "EXT_SHARE_EMAIL_SENT"
    VIEWED = "EXT_SHARE_VIEWED"
    UNLOCKED = "EXT_SHARE_UNLOCKED"
    PREVIEWED = "EXT_SHARE_PREVIEWED"
    DOWNLOAD_STARTED = "EXT_SHARE_DOWNLOAD_STARTED"
    DOWNLOAD_CONFIRMED = "EXT_SHARE_DOWNLOAD_CONFIRMED"
    INTEGRITY_BROKEN = "EXT_SHARE_INTEGRITY_BROKEN"
    PASSWORD_FAIL = "EXT_SHARE_PASSWORD_FAIL"  # noqa: S105 - the name of an event
    REVOKED = "EXT_SHARE_REVOKED"
    ROTATED = "EXT_SHARE_ROTATED"
    EXPIRED = "EXT_SHARE_EXPIRED"


class Parcel(Record):
    """What the share key encrypts, as JSON."""

    format: Literal[1]
    item: Uuid
    version: Uuid
    name: str
    media_type: str
    size: Size
    digest: Digest
    message: str


class Envelope(Record):
    id: Uuid
    mode: Mode
    gate: SmallBlob
    """What anyone gets to make the gate key from: nothing, a salt, or an encapsulation."""
    verifier_hash: Digest
    wrapped_share_key: TinyBlob
    wrapped_file_key: TinyBlob
    parcel: SealedRecord
    memo: SealedRecord
    """For the owner's devices only, so that they can show the link again."""


class CreateLink(Command[Done], tag="drive_create_link"):
    item: Uuid
    version: Uuid
    envelope: Envelope
    days: Annotated[int, Meta(ge=1, le=limits.LINK_MOST_DAYS)] = limits.LINK_DAYS
    max_downloads: Annotated[int, Meta(ge=1, le=limits.LINK_MOST_DOWNLOADS)] = limits.LINK_DOWNLOADS
    allow_preview: bool = True


class RotateLink(Command[Done], tag="drive_rotate_link"):
    """The new link takes over the old one's expiry, count and history."""

    link: Uuid
    envelope: Envelope


class RevokeLink(Command[Done], tag="drive_revoke_link"):
    link: Uuid


class NoteLinkMailed(Command[Done], tag="drive_link_mailed"):
    """It does not say to whom."""

    link: Uuid


class LinkRecord(Record):
    id: Uuid
    item: Uuid
    chain: Uuid
    mode: Mode
    state: LinkState
    expires_at: Moment
    downloads: Count
    max_downloads: Count
    memo: SealedRecord


class LinkRecords(Record):
    links: list[LinkRecord]


class ListLinks(Command[LinkRecords], tag="drive_list_links"):
    """Newest first."""


class AuditBlock(Record):
    fields: tuple[str, str, str, str, str, str]
    """Time, event, link, address hash, user agent hash and detail, exactly as hashed."""
    hash: str


class History(Record):
    blocks: list[AuditBlock]


class GetLinkHistory(Command[History], tag="drive_link_history"):
    link: Uuid


class LinkMeta(Record):
    mode: Mode
    gate: SmallBlob
    sender: ShortText


class FetchMeta(Command[LinkMeta], tag="share_fetch_meta"):
    needs_login: ClassVar[bool] = False
    link: ShortText


class Unlocked(Record):
    unlock_token: ShortText
    wrapped_share_key: TinyBlob
    wrapped_file_key: TinyBlob
    parcel: SealedRecord
    expires_at: Moment
    downloads_left: Count
    allow_preview: bool


class Unlock(Command[Unlocked], tag="share_unlock"):
    needs_login: ClassVar[bool] = False
    link: ShortText
    verifier: Digest


class DownloadChunk(Command[Chunk], tag="share_download_chunk"):
    """A token's first chunk counts as one download."""

    needs_login: ClassVar[bool] = False
    bulky: ClassVar[bool] = True
    unlock_token: ShortText
    index: Count
    preview: bool = False


class ConfirmDownload(Command[Done], tag="share_confirm_download"):
    """Spends the token. The plaintext's hash is not sent: it would let the server confirm a guess."""

    needs_login: ClassVar[bool] = False
    unlock_token: ShortText
    intact: bool
