"""The hosted service's `/mcp` records, as Aionda's public client (aionda-mail-mcp-client) reads them.

That API has no schema, so reading is lenient: numbers may be strings, booleans may be 0 and 1,
and a null is as good as absent.
"""

import re
from datetime import UTC, datetime
from typing import Annotated, Any, TypeVar

import msgspec

from aionda_tui.mime.headers import parse_date
from aionda_tui.protocol.command import Record
from aionda_tui.protocol.transport.envelope import MalformedError

DEFAULT_ENDPOINT = "https://mail.aionda.com"
# From public_key.json in Aionda's browser extension.
PUBLISHED_KEYS = b"""{"keys": {"prod-2026-01": {
    "algorithm": "Ed25519",
    "public_key": "MCowBQYDK2VwAyEAYZ4llVYOALi8ic5YHPhBX5eQB0ul70B8A0rUNSrQol4=",
    "valid_from": "2026-01-13T00:00:00Z",
    "valid_until": "2027-01-13T00:00:00Z"}}}"""

T = TypeVar("T")
Json = dict[str, Any]
Id = Annotated[str, msgspec.Meta(pattern=r"\A[A-Za-z0-9_-]{1,64}\Z")]


def read(value: object, kind: type[T]) -> T:
    if isinstance(value, dict):
        value = {name: field for name, field in value.items() if field is not None}
    try:
        return msgspec.convert(value, kind, strict=False)
    except msgspec.ValidationError:
        raise MalformedError(kind.__name__) from None


def moment(value: object) -> datetime | None:
    """The service's date format is not documented: this takes Unix time, ISO 8601, SQL and RFC 5322."""
    text = str(value)
    if re.fullmatch(r"\d{1,13}(\.\d*)?", text):
        seconds = float(text)
        return datetime.fromtimestamp(seconds / 1000 if seconds > 1e11 else seconds, UTC)
    return parse_date(text)


def read_all(values: object, kind: type[T]) -> list[T]:
    """Those that can be read."""
    found = []
    for value in values if isinstance(values, list) else ():
        try:
            found.append(read(value, kind))
        except MalformedError:
            continue
    return found


class VaultKeys(Record):
    """In hex."""

    encrypted_private_key: str
    wrapped_master_key: str = ""
    mcp_key_uuid: str = ""
    private_key_iv: str = ""
    private_key_layout: str = ""
    x25519_public_key: str = ""
    mlkem_public_key: str = ""


class Counted(Record):
    email_count: int = -1
    unread_count: int = -1


class SystemFolder(Counted, kw_only=True):
    name: str = ""
    """Such as "inbox". Its `type` is always "system"."""


class CustomFolder(Counted, kw_only=True):
    uuid: Id
    encrypted_name: str = ""
    parent_uuid: str = ""


class Share(Counted, kw_only=True):
    """A folder that someone has shared with the user. In base64."""

    folder_uuid: Id
    owner_username: str = ""
    folder_encrypted_name: str = ""
    encrypted_folder_key: str = ""
    x25519_ephemeral: str = ""
    mlkem_ciphertext: str = ""
    key_nonce: str = ""
    share_uuid: str = ""
    role_preset: str = ""
    can_read: bool = True
    can_send: bool = False
    can_move_in: bool = False


class OutgoingShare(Record):
    share_uuid: Id
    folder_uuid: Id
    recipient_username: str
    role_preset: str = ""


class Attachment(Record):
    uuid: Id
    wrapped_ephemeral_key: str = ""
    encrypted_filename: str = ""
    encrypted_mimetype: str = ""
    encrypted_content: str = ""


class Email(Record):
    """Ciphertexts are hex, and typed loosely so that a damaged one still leaves a row to list."""

    uuid: Id
    received_at: Any = ""
    is_read: bool = False
    is_starred: bool = False
    is_deleted: bool = False
    has_attachments: bool = False
    folder_uuid: str = ""
    thread_id: Any = ""
    wrapped_ephemeral_key: Any = ""
    rewrapped_key: Any = ""
    key_nonce: Any = ""
    encrypted_subject: Any = ""
    encrypted_from: Any = ""
    encrypted_to: Any = ""
    encrypted_headers: Any = ""
    encrypted_body: Any = ""
    encrypted_body_text: Any = ""
    attachments: Any = None


class Draft(Record):
    uuid: Id
    encrypted_content: str = ""
    updated_at: Any = ""


class Dea(Record):
    dea_uid: str | int
    address: str
    from_name: str = ""
    forwards: int | None = None


class Signature(Record):
    has_signature: bool = False
    encrypted_content_html: str = ""
    iv: str = ""
    auto_insert_new: bool = True
    auto_insert_reply: bool = True


class Calendar(Record):
    """In base64, as are the events."""

    uuid: Id
    encrypted_calendar_key: str = ""
    encrypted_name: str = ""
    event_count: int = 0


class SharedCalendar(Record):
    calendar_uuid: Id
    share_uuid: str = ""
    owner_username: str = ""
    encrypted_display_name: str = ""
    display_name_nonce: str = ""
    x25519_ephemeral: str = ""
    mlkem_ciphertext: str = ""
    event_count: int = 0
    can_read: bool = True


class CalendarEvent(Record):
    uuid: Id
    calendar_uuid: str = ""
    start_time: Any = ""
    end_time: Any = ""
    is_all_day: bool = False
    status: str = ""
    wrapped_key: Any = ""
    encrypted_title: Any = ""
    encrypted_description: Any = ""
    encrypted_location: Any = ""
    encrypted_attendees: Any = ""


class Subscription(Record):
    mercure_url: str
    subscriber_jwt: Annotated[str, msgspec.Meta(pattern=r"\A[!-~]{1,8192}\Z")]
    topics: list[str] = []
