"""Decrypting the hosted service's records, and assembling a message from their fields."""

import base64
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import format_datetime

from aionda_tui.account.hosted import HostedAccount
from aionda_tui.base.errors import DecryptionError, LimitError
from aionda_tui.base.text import clean_line, safe_file_name
from aionda_tui.crypto import aead, kem, keypack
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.fields import open_field
from aionda_tui.crypto.folder_keys import FolderKey
from aionda_tui.crypto.keys import ContentKey, Key
from aionda_tui.crypto.padding import unpad
from aionda_tui.mime import charsets
from aionda_tui.mime.compose import with_body
from aionda_tui.mime.headers import decode_words
from aionda_tui.mime.message import Attachment
from aionda_tui.mime.structure import split
from aionda_tui.protocol.hosted import records as wire
from aionda_tui.protocol.mail.sealing import DERIVED_KEY
from aionda_tui.protocol.mail.threads import THREAD_HEADER

UNREADABLE = (DecryptionError, LimitError, ValueError, TypeError)
"""What a damaged record raises: the last two for what is not even hex or base64."""
_MASTER_KEY = b"__MASTER_KEY_ENCRYPTED__"
_MARKUP = re.compile(r"<[a-zA-Z!/][^<>]*>|&#?\w{2,8};")

Opener = Callable[[str], bytes]


class Keys:
    def __init__(self, account: HostedAccount) -> None:
        self._account = account
        self._vault = account.vault
        self._shares: dict[str, FolderKey] = {}

    def add_share(self, share: wire.Share) -> None:
        with suppress(*UNREADABLE):
            sent = kem.Encapsulation(
                base64.b64decode(share.x25519_ephemeral), base64.b64decode(share.mlkem_ciphertext)
            )
            for secret in self._account.decapsulate(sent):
                with suppress(DecryptionError):
                    key = _detached(secret, share.key_nonce, share.encrypted_folder_key)
                    self._shares[share.folder_uuid] = FolderKey(key)

    def name(self, encrypted: str, shared_folder: str = "") -> str:
        """Of a folder; empty if it cannot be read, as when it is under its owner's master key."""
        with suppress(*UNREADABLE):
            key = self._shares.get(shared_folder)
            return clean_line(self._open(key, base64.b64decode(encrypted), Layout.SERVER).decode())
        return ""

    def opener(self, email: wire.Email, wrapped_key: str | None = None) -> Opener:
        """For the fields of a message, or with `wrapped_key` for those of one of its attachments."""
        candidates: list[tuple[Key | None, Layout]] = []
        with suppress(*UNREADABLE):
            candidates.append(
                self.own_key(
                    email.uuid, email.wrapped_ephemeral_key if wrapped_key is None else wrapped_key
                )
            )
        if shared := self.shared_key(email):
            candidates.insert(0, (shared, Layout.SERVER))

        def decrypt(field: str) -> bytes:
            for key, layout in candidates if field else ():
                with suppress(DecryptionError):
                    return self._open(key, bytes.fromhex(field), layout)
            if field:
                raise DecryptionError("No key opens this record.")
            return b""

        return decrypt

    def folder_key(self, shared_folder: str) -> FolderKey:
        return self._shares[shared_folder]

    def shared_key(self, email: wire.Email) -> ContentKey | None:
        for folder_key in self._shares.values() if email.rewrapped_key else ():
            with suppress(*UNREADABLE):
                return ContentKey(_detached(folder_key, email.key_nonce, email.rewrapped_key))
        return None

    def own_key(self, mail_uuid: str, wrapped: str) -> tuple[ContentKey | None, Layout]:
        """None for old mail, which is directly under the master key."""
        data = wrapped.encode() if wrapped.startswith("__") else bytes.fromhex(wrapped)
        if data == DERIVED_KEY:
            return self._vault.mail_key(mail_uuid), Layout.CLIENT
        if data in (b"", _MASTER_KEY) or data.startswith(b"\0"):
            return None, Layout.CLIENT
        for pair in self._account.key_pairs:
            with suppress(DecryptionError):
                key = keypack.unwrap(data, pair)
                return (None if self._vault.is_master_key(key) else key), Layout.SERVER
        raise DecryptionError("No key opens this record.")

    def under_master(self, nonce: str, sealed: str) -> bytes:
        return self._vault.open_hosted_record(base64.b64decode(nonce), base64.b64decode(sealed))

    def _open(self, key: Key | None, sealed: bytes, likely: Layout) -> bytes:
        if key is None:
            return self._vault.open_hosted_field(sealed, likely)
        return open_field(key, sealed, likely)


def _detached(key: Key, nonce: str, sealed: str) -> bytes:
    return unpad(aead.decrypt_detached(key, base64.b64decode(nonce), base64.b64decode(sealed)))


def timestamp(value: object) -> int:
    date = wire.moment(value)
    return max(0, int(date.timestamp())) if date else 0


def header_block(email: wire.Email, decrypt: Opener) -> bytes:
    """The message's own headers if the record has them, and what they lack from its other fields."""
    block = b""
    with suppress(*UNREADABLE):
        block = split(decrypt(email.encrypted_headers).strip() + b"\n\n").header_block
    present = split(block).headers
    listed = {
        "From": email.encrypted_from,
        "To": email.encrypted_to,
        "Subject": email.encrypted_subject,
    }
    fields = {
        name: charsets.decode(decrypt(field))
        for name, field in listed.items()
        if not present.get(name.lower())
    }
    if not present.get("date"):
        fields["Date"] = format_datetime(datetime.fromtimestamp(timestamp(email.received_at), UTC))
    fields[THREAD_HEADER] = str(email.thread_id)
    added = "".join(f"{name}: {clean_line(value)}\r\n" for name, value in fields.items() if value)
    return added.encode() + block


def open_attachment(sealed: wire.Attachment, decrypt: Opener) -> Attachment:
    name = safe_file_name(decode_words(charsets.decode(decrypt(sealed.encrypted_filename))))
    return Attachment(
        name,
        charsets.decode(decrypt(sealed.encrypted_mimetype)).lower(),
        decrypt(sealed.encrypted_content),
    )


def assemble(
    email: wire.Email, decrypt: Opener, attachments: Sequence[Attachment], notes: Sequence[str]
) -> bytes:
    text, html = (
        charsets.decode(decrypt(field))
        for field in (email.encrypted_body_text, email.encrypted_body)
    )
    if not _MARKUP.search(html):  # Plain mail has its text in the HTML field too.
        text, html = text or html, ""
    return with_body(header_block(email, decrypt), text, attachments, html=html, notes=notes)
