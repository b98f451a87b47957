"""§9.2: a folder key for a member, and a message's key under a folder key.

Both are detached AES-GCM, as the hosted service stores them. Anyone can encapsulate to a member,
the server too. With a `sender`, that vault's X25519 key stands in for the ephemeral one, and the
grant can only be theirs.
"""

from typing import NamedTuple

from aionda_tui.base.errors import IntegrityError
from aionda_tui.crypto import aead, kem
from aionda_tui.crypto.keys import ContentKey, Key
from aionda_tui.crypto.vault import Vault


class Grant(NamedTuple):
    x25519: bytes
    mlkem: bytes
    nonce: bytes
    sealed: bytes


class FolderKey(Key):
    @classmethod
    def first(cls, owner: Vault, folder: str) -> "FolderKey":
        """Later ones are random, so that a removed member has nothing to derive them from."""
        return cls(owner.folder_key(folder).reveal())

    def grant(
        self, member: kem.PublicKey, sender: kem.PrivateKey | None = None, context: bytes = b""
    ) -> Grant:
        secret, sent = member.encapsulate(sender)
        return Grant(*sent, *aead.encrypt_detached(secret, self.reveal(), context))

    @classmethod
    def from_grant(
        cls, grant: Grant, member: kem.PrivateKey, sender: kem.PublicKey, context: bytes
    ) -> "FolderKey":
        if grant.x25519 != sender.x25519:
            raise IntegrityError("Its key does not come from the user that it names.")
        secret = member.decapsulate(kem.Encapsulation(grant.x25519, grant.mlkem))
        return cls(aead.decrypt_detached(secret, grant.nonce, grant.sealed, context))

    def wrap(self, key: Key, context: bytes = b"") -> tuple[bytes, bytes]:
        """The nonce, and the rewrapped key."""
        return aead.encrypt_detached(self, key.reveal(), context)

    def unwrap(self, nonce: bytes, rewrapped: bytes, context: bytes) -> ContentKey:
        return ContentKey(aead.decrypt_detached(self, nonce, rewrapped, context))


def bound(purpose: str, *facts: object) -> bytes:
    """Associated data. The facts are ids, user names and numbers, so none holds a "|"."""
    return "|".join([f"aionda-folder-{purpose}-v1", *map(str, facts)]).encode()
