"""From an encrypted record to bytes that can be read, however much of the record is damaged."""

from contextlib import suppress

from aionda_tui.base.errors import DecryptionError, LimitError
from aionda_tui.base.text import safe_file_name
from aionda_tui.crypto.compression import decompress
from aionda_tui.crypto.keys import ContentKey
from aionda_tui.crypto.vault import Vault
from aionda_tui.mail.backend import Content
from aionda_tui.mail.model import Condition
from aionda_tui.mime.compose import with_body
from aionda_tui.mime.message import Attachment
from aionda_tui.protocol.mail.commands import SealedAttachment, SealedMail
from aionda_tui.protocol.mail.sealing import DERIVED_KEY, compressed_original, field_opener

_UNREADABLE = (DecryptionError, LimitError)
_GZIP_MAGIC = b"\x1f\x8b\x08"
_PLACEHOLDER = with_body(
    b"Subject: (This message could not be decrypted)\r\n",
    "The server's record of this message is damaged, or was not encrypted for this account.\n\n"
    "If the operator restores it, `aionda sync --full` fetches it again.",
    [],
)


def placeholder(message_id: str) -> Content:
    return Content(message_id, _PLACEHOLDER, Condition.DAMAGED)


def open_original(
    vault: Vault, record: SealedMail, shared: ContentKey | None = None
) -> Content | None:
    with suppress(*_UNREADABLE):
        packed = compressed_original(vault, record, shared)
        gzipped = packed if packed.startswith(_GZIP_MAGIC) else b""
        return Content(record.uuid, decompress(packed), Condition.ORIGINAL, gzipped=gzipped)
    return None


def rebuild(
    vault: Vault, record: SealedMail, condition: Condition, shared: ContentKey | None = None
) -> Content | None:
    """A message from the record's fields. What does not decrypt is named in the text."""
    try:
        decrypt = field_opener(vault, record.uuid, record.wrapped_ephemeral_key, shared=shared)
        header_block = decrypt(record.encrypted_headers)
    except _UNREADABLE:
        return None
    try:
        text = (
            decrypt(record.encrypted_body_text).decode(errors="replace")
            if record.encrypted_body_text
            else ""
        )
    except _UNREADABLE:
        text = "(The text could not be decrypted.)"
    opened = [_open_attachment(vault, record, one) for one in record.attachments]
    if None in opened:
        text += "\n\n(An attachment could not be decrypted.)"
    return Content(
        record.uuid, with_body(header_block, text, list(filter(None, opened))), condition
    )


def _open_attachment(
    vault: Vault, record: SealedMail, sealed: SealedAttachment
) -> Attachment | None:
    # Anyone can make a key pack, so one among the user's own mail is the server's addition.
    if (record.wrapped_ephemeral_key == DERIVED_KEY) != (
        sealed.wrapped_ephemeral_key == DERIVED_KEY
    ):
        return None
    with suppress(*_UNREADABLE):
        decrypt = field_opener(vault, record.uuid, sealed.wrapped_ephemeral_key)
        return Attachment(
            safe_file_name(decrypt(sealed.encrypted_filename).decode(errors="replace")),
            decrypt(sealed.encrypted_mimetype).decode(errors="replace"),
            decrypt(sealed.encrypted_content),
        )
    return None
