"""§13: the key hierarchy. Everything an unlocked account can do starts here.

master key
├── vault key pair          stored encrypted; unwraps the key packs of inbound mail
├── mail key per UUID       mail that the client encrypts: imports, drafts, Sent copies
├── folder key per UUID
├── local store key
└── import ids              name imported mail without telling the server what it is
"""

import hashlib
import uuid
from dataclasses import dataclass
from typing import Self

from aionda_tui.crypto import aead, kem
from aionda_tui.crypto.keys import ContentKey, Key, MasterKey


@dataclass(frozen=True)
class Vault:
    master: MasterKey
    keypair: kem.PrivateKey

    @classmethod
    def generate(cls) -> Self:
        return cls(MasterKey.generate(), kem.PrivateKey.generate())

    @classmethod
    def open(cls, master: MasterKey, encrypted_private_key: bytes) -> Self:
        """This tag is what tells a right master key, and so a right password, from a wrong one."""
        secret = aead.decrypt(master, encrypted_private_key, aead.Layout.SERVER)
        return cls(master, kem.PrivateKey(secret))

    def encrypted_private_key(self) -> bytes:
        return aead.encrypt(self.master, self.keypair.reveal(), aead.Layout.SERVER)

    def mail_key(self, mail_uuid: str) -> ContentKey:
        return ContentKey.derive(
            self.master, salt=b"trashmail-email-key-v1", info=mail_uuid.encode()
        )

    def folder_key(self, folder_uuid: str) -> Key:
        return Key.derive(self.master, salt=b"trashmail-folder-key-v1", info=folder_uuid.encode())

    def store_key(self) -> Key:
        return Key.derive(self.master, info=b"aionda-tui-local-store-v1")

    def import_uuid(self, identity: bytes) -> str:
        """The same on each of the account's devices, and random to anyone else."""
        key = Key.derive(self.master, info=b"aionda-tui-import-id-v1" + identity)
        return str(uuid.UUID(bytes=key.reveal()[:16], version=4))


def open_hosted_master_key(vault_key: str, key_uuid: str, wrapped: bytes) -> MasterKey:
    """The master key as the hosted service wraps it for a `tmv_` vault key."""
    key = MasterKey(hashlib.sha256(vault_key.encode()).digest())
    if not wrapped:
        return key
    context = b"aionda-mcp-master-key-v1:" + key_uuid.lower().encode()
    return MasterKey(aead.decrypt(key, wrapped, aead.Layout.CLIENT, context))


def format_fingerprint(digest: bytes) -> str:
    return digest.hex(" ", 2).upper()
