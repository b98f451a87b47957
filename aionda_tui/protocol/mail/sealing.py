"""§7: a message to an encrypted record, and the record's key back."""

import uuid
from collections.abc import Callable
from typing import NamedTuple, Self

from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto import kem, keypack
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.compression import compress
from aionda_tui.crypto.fields import open_compressed, open_field, seal_compressed, seal_field
from aionda_tui.crypto.keys import ContentKey
from aionda_tui.crypto.vault import Vault
from aionda_tui.mime.addresses import join_addresses
from aionda_tui.mime.message import Attachment, Message
from aionda_tui.protocol.mail.commands import SealedAttachment, SealedMail
from aionda_tui.protocol.mail.outside import marked

DERIVED_KEY = b"__DERIVED_KEY_ENCRYPTED__"

_COMPRESSIBLE = (
    "text/",
    "message/",
    "application/json",
    "application/xml",
    "image/svg",
    "image/bmp",
)
_KeySource = Callable[[], tuple[ContentKey, bytes]]


class PlainMail(NamedTuple):
    """The fields of a record, before they are encrypted."""

    subject: bytes
    sender: bytes
    to: bytes
    headers: bytes
    html: bytes
    text: bytes
    gzipped_original: bytes
    attachments: list[Attachment]

    @classmethod
    def of(cls, message: Message, gzipped_original: bytes) -> Self:
        return cls(
            message.subject.encode(errors="replace"),
            str(message.sender).encode(errors="replace"),
            join_addresses(message.to).encode(errors="replace"),
            message.header_block,
            message.html.encode(errors="replace"),
            message.text_with_links().encode(errors="replace"),
            gzipped_original,
            message.attachments,
        )

    def __repr__(self) -> str:
        return "<PlainMail>"


def seal_for_recipient(
    mail_uuid: str,
    raw: bytes,
    message: Message,
    recipient: kem.PublicKey,
    *,
    from_outside: bool = False,
) -> SealedMail:
    """On the server."""
    gzipped = marked(compress(raw)) if from_outside else compress(raw)
    return seal_afresh(mail_uuid, PlainMail.of(message, gzipped), recipient)


def seal_afresh(mail_uuid: str, plain: PlainMail, recipient: kem.PublicKey) -> SealedMail:
    """The message and each attachment (§7.4) get a key and a key pack of their own."""

    def fresh_key() -> tuple[ContentKey, bytes]:
        key = ContentKey.generate()
        return key, keypack.wrap(key, recipient)

    return _seal(mail_uuid, plain, fresh_key, Layout.SERVER)


def seal_for_self(mail_uuid: str, plain: PlainMail, vault: Vault) -> SealedMail:
    """On the client, under the key derived from the master key and the message's UUID.

    Only for mail whose UUID the user's device chose. Under a UUID of the server's choice, two
    messages could come to share a key.
    """
    key = vault.mail_key(mail_uuid)
    return _seal(mail_uuid, plain, lambda: (key, DERIVED_KEY), Layout.CLIENT)


def _seal(mail_uuid: str, plain: PlainMail, new_key: _KeySource, layout: Layout) -> SealedMail:
    key, wrapped = new_key()
    context = original_context(mail_uuid)
    return SealedMail(
        uuid=mail_uuid,
        wrapped_ephemeral_key=wrapped,
        encrypted_subject=seal_field(key, plain.subject, layout),
        encrypted_from=seal_field(key, plain.sender, layout),
        encrypted_to=seal_field(key, plain.to, layout),
        encrypted_headers=seal_field(key, plain.headers, layout),
        encrypted_body=seal_field(key, plain.html, layout) if plain.html else b"",
        encrypted_body_text=seal_field(key, plain.text, layout),
        encrypted_original=seal_compressed(key, plain.gzipped_original, layout, context),
        attachments=[_seal_attachment(one, new_key, layout) for one in plain.attachments],
    )


def _seal_attachment(
    attachment: Attachment, new_key: _KeySource, layout: Layout
) -> SealedAttachment:
    key, wrapped = new_key()
    deflate = attachment.media_type.startswith(_COMPRESSIBLE)
    return SealedAttachment(
        uuid=str(uuid.uuid4()),
        wrapped_ephemeral_key=wrapped,
        encrypted_filename=seal_field(key, attachment.name.encode(), layout),
        encrypted_mimetype=seal_field(key, attachment.media_type.encode(), layout),
        encrypted_content=seal_field(key, attachment.data, layout, deflate=deflate),
    )


def original_context(mail_uuid: str) -> bytes:
    """Associated data, so that no other field and no other message can stand in for the original."""
    return b"aionda-tui-original-v1:" + mail_uuid.encode()


def own_key(vault: Vault, mail_uuid: str, wrapped_key: bytes) -> ContentKey:
    """Of one message or attachment.

    The hosted service also has records directly under the master key. They are not read here:
    the vault's private key is under that key too, and a server could pass it off as a message.
    """
    if wrapped_key == DERIVED_KEY:
        return vault.mail_key(mail_uuid)
    if not wrapped_key:
        raise DecryptionError("The record has no key.")
    return keypack.unwrap(wrapped_key, vault.keypair)


def field_opener(
    vault: Vault,
    mail_uuid: str,
    wrapped_key: bytes,
    context: bytes = b"",
    shared: ContentKey | None = None,
) -> Callable[[bytes], bytes]:
    """A function that decrypts fields. `shared` is the key, if a shared folder has given it."""
    key = shared or own_key(vault, mail_uuid, wrapped_key)
    layout = _likely_layout(wrapped_key)
    return lambda sealed: open_field(key, sealed, layout, context=context)


def compressed_original(vault: Vault, record: SealedMail, shared: ContentKey | None) -> bytes:
    """Decrypted, and as the sealer has compressed it."""
    wrapped, context = (
        record.wrapped_ephemeral_key,
        original_context(record.sealed_as or record.uuid),
    )
    key = shared or own_key(vault, record.uuid, wrapped)
    return open_compressed(key, record.encrypted_original, _likely_layout(wrapped), context)


def _likely_layout(wrapped_key: bytes) -> Layout:
    return Layout.CLIENT if wrapped_key == DERIVED_KEY else Layout.SERVER
