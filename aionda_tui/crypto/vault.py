"""§13: the key hierarchy. Every use of an open vault's master key is in this file.

`hosted.HostedVault` adds one derivation, through `_derive`: the web app's envelope for a key.

master key
├── derived keys        HKDF-SHA256, each under a label of its own. The methods below list them all
├── encrypted directly  where Aionda's formats demand it: the vault key pair, folder names, and on
│                       the hosted service also drafts, signatures and old mail
├── shares              split among the account's factors
└── handed over         whole, to a child process of this program
"""

import hashlib
import uuid
from typing import Self

from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto import aead, kem, shamir
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.fields import open_field
from aionda_tui.crypto.keys import ContentKey, Key, MasterKey
from aionda_tui.crypto.padding import pad, unpad
from aionda_tui.crypto.shamir import Factor, Share


class Vault:
    def __init__(self, master: MasterKey, keypair: kem.PrivateKey) -> None:
        self._master = master
        self.keypair = keypair

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Vault) and self._master == other._master

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"Vault(master={self._master!r}, keypair={self.keypair!r})"

    # Where the master key comes from, and the two ways in which it leaves.

    @classmethod
    def generate(cls) -> Self:
        return cls(MasterKey.generate(), kem.PrivateKey.generate())

    @classmethod
    def open(cls, master: MasterKey, encrypted_private_key: bytes) -> Self:
        """This tag is what tells a right master key, and so a right password, from a wrong one."""
        secret = aead.decrypt(master, encrypted_private_key, Layout.SERVER)
        return cls(master, kem.PrivateKey(secret))

    @classmethod
    def open_hosted(
        cls, vault_key: str, key_uuid: str, wrapped: bytes, sealed: bytes, nonce: bytes | None
    ) -> Self:
        """`sealed` is the private key. The web app stores its nonce apart; other clients do not."""
        master = open_hosted_master_key(vault_key, key_uuid, wrapped)
        if nonce is None:
            return cls.open(master, sealed)
        return cls(master, kem.PrivateKey(aead.decrypt_detached(master, nonce, sealed)))

    @classmethod
    def from_shares(cls, first: Share, second: Share, encrypted_private_key: bytes) -> Self:
        return cls.open(shamir.combine(first, second), encrypted_private_key)

    def split(self) -> dict[Factor, Share]:
        """Afresh each time. Any two of the shares are as good as the master key."""
        return shamir.split(self._master)

    @classmethod
    def open_in_helper(cls, handed: bytes, encrypted_private_key: bytes) -> Self:
        return cls.open(MasterKey(handed), encrypted_private_key)

    def reveal_for_helper(self) -> bytes:
        """The master key itself, for `open_in_helper` in a child process. It must never be stored."""
        return self._master.reveal()

    # Derived keys. Stored data depends on each label, and no two may share one.

    def store_key(self) -> Key:
        return self._derive(b"aionda-tui-local-store-v1")

    def authority_seed(self) -> Key:
        """Of the key that signs the list of factors."""
        return self._derive(b"aionda-tui-vault-authority-v1")

    def factor_list_key(self) -> Key:
        return self._derive(b"aionda-tui-factor-keys-v1")

    def item_slots_key(self) -> Key:
        return self._derive(b"aionda-tui-vault-item-v1 slots")

    def item_records_key(self) -> Key:
        return self._derive(b"aionda-tui-vault-item-v1 records")

    def mail_key(self, mail_uuid: str) -> ContentKey:
        """For mail that the client encrypts: imports, drafts and Sent copies."""
        salt = b"trashmail-email-key-v1"
        return ContentKey.derive(self._master, salt=salt, info=mail_uuid.encode())

    def folder_key(self, folder_uuid: str) -> Key:
        return self._derive(folder_uuid.encode(), salt=b"trashmail-folder-key-v1")

    def import_uuid(self, identity: bytes) -> str:
        """The same on each of the account's devices, and random to anyone else."""
        key = self._derive(b"aionda-tui-import-id-v1" + identity)
        return str(uuid.UUID(bytes=key.reveal()[:16], version=4))

    def alias_note_key(self, address: str) -> Key:
        """One for each address, so that the server cannot put one's note on another."""
        return self._derive(b"aionda-tui-alias-v1:" + address.encode())

    def chat_account_seed(self) -> Key:
        return self._derive(b"AAR-account-key-v1")

    def room_note_key(self) -> Key:
        return self._derive(b"AAR-room-note-v1")

    def drive_wrapping_key(self) -> Key:
        return self._derive(b"aionda-drive-own-v1")

    def drive_name_key(self, item_id: str) -> Key:
        return self._derive(b"aionda-drive-name-v1|" + item_id.encode())

    def drive_signing_seed(self) -> Key:
        return self._derive(b"aionda-drive-signing-v1")

    def link_memo_key(self) -> Key:
        return self._derive(b"aionda-drive-memo-v1")

    def archive_wrapping_key(self, account_id: str) -> Key:
        """§17.4, from the master key. An unstretched password could be guessed from the result."""
        salt = b"trashmail-archive-" + account_id.encode()
        return self._derive(b"trashmail-archive-key-wrap", salt=salt)

    def archive_consent_key(self, charter: str) -> Key:
        return self._derive(b"aionda-archive-consent-v1|" + charter.encode(errors="replace"))

    def _derive(self, info: bytes, salt: bytes | None = None) -> Key:
        return Key.derive(self._master, info=info, salt=salt)

    # Directly under the master key. These formats have no associated data, so a server can pass one
    # record off as another. Whatever is opened goes through `_not_the_private_key`.

    def encrypted_private_key(self) -> bytes:
        return aead.encrypt(self._master, self.keypair.reveal(), Layout.SERVER)

    def seal_folder_name(self, name: str) -> bytes:
        return aead.encrypt(self._master, pad(name.encode()), Layout.SERVER)

    def open_folder_name(self, sealed: bytes) -> bytes:
        return self._not_the_private_key(unpad(aead.decrypt(self._master, sealed, Layout.SERVER)))

    def seal_hosted_folder_name(self, name: str) -> bytes:
        return aead.encrypt(self._master, name.encode(), Layout.SERVER)

    def open_hosted_field(self, sealed: bytes, likely: Layout) -> bytes:
        """A folder's name, or a field of old mail."""
        return self._not_the_private_key(open_field(self._master, sealed, likely))

    def seal_hosted_draft(self, draft: bytes) -> tuple[bytes, bytes]:
        """The nonce, and apart from it ciphertext | tag."""
        return aead.encrypt_detached(self._master, draft)

    def open_hosted_record(self, nonce: bytes, sealed: bytes) -> bytes:
        """A draft or a signature."""
        return self._not_the_private_key(unpad(aead.decrypt_detached(self._master, nonce, sealed)))

    def is_master_key(self, key: Key) -> bool:
        """For a key that another client has wrapped, before it is used or shared."""
        return key == self._master

    def _not_the_private_key(self, data: bytes) -> bytes:
        """Shown as a message or a draft, it could be forwarded or sent."""
        if data[: kem.X25519_BYTES] == self.keypair.reveal()[: kem.X25519_BYTES]:
            raise DecryptionError("The record is not mail.")
        return data


def open_hosted_master_key(vault_key: str, key_uuid: str, wrapped: bytes) -> MasterKey:
    """The master key as the hosted service wraps it for a `tmv_` vault key."""
    key = MasterKey(hashlib.sha256(vault_key.encode()).digest())
    if not wrapped:
        return key
    context = b"aionda-mcp-master-key-v1:" + key_uuid.lower().encode()
    return MasterKey(aead.decrypt(key, wrapped, Layout.CLIENT, context))


def format_fingerprint(digest: bytes) -> str:
    return digest.hex(" ", 2).upper()
