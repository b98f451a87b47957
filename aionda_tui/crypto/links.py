"""§10.11: a public link is an envelope of its own around one file key.

gate key ── verifier     shown to the server, which keeps only its hash
   └── share key         handed out, wrapped, only after that
          ├── file key
          └── name, type, size and message

link_only          the gate key is the share key, and is in the URL's fragment
password           it is Argon2id of the password
recipient_pubkey   it is a hybrid KEM secret
"""

import base64
import hashlib
import os

from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto import aead, kem
from aionda_tui.crypto.chunks import FileKey, bound
from aionda_tui.crypto.keys import KEY_BYTES, Key
from aionda_tui.crypto.shares import normalize_password
from aionda_tui.crypto.sharing import split_encapsulation

SALT_BYTES = 16


class GateKey(Key):
    def verifier(self, link_id: str) -> bytes:
        return self.mac(b"unlock:" + link_id.encode())

    def wrap(self, key: "ShareKey", link_id: str) -> bytes:
        return _wrap(self, key, bound("share-key", link_id))

    def unwrap(self, wrapped: bytes, link_id: str) -> "ShareKey":
        return ShareKey(_unwrap(self, wrapped, bound("share-key", link_id)))


class ShareKey(Key):
    def wrap(self, key: FileKey, link_id: str) -> bytes:
        return _wrap(self, key, bound("link-key", link_id))

    def unwrap(self, wrapped: bytes, link_id: str) -> FileKey:
        return FileKey(_unwrap(self, wrapped, bound("link-key", link_id)))


def verifier_hash(verifier: bytes) -> bytes:
    """A copy of the server's database then unlocks nothing."""
    return hashlib.sha256(verifier).digest()


def new_salt() -> bytes:
    return os.urandom(SALT_BYTES)


def password_gate(password: str, salt: bytes) -> GateKey:
    """§10.11.1: 64 MiB, t=3, p=1. The costs are fixed, so a server cannot lower them."""
    from argon2.low_level import Type, hash_secret_raw

    if len(salt) != SALT_BYTES:
        raise DecryptionError("The link's salt has the wrong length.")
    secret = normalize_password(password).encode()
    return GateKey(hash_secret_raw(secret, salt, 3, 65536, 1, KEY_BYTES, Type.ID))


def gate_for(recipient: kem.PublicKey) -> tuple[GateKey, bytes]:
    """The gate key, and the encapsulation from which the recipient gets it."""
    secret, sent = recipient.encapsulate()
    return GateKey(secret.reveal()), b"".join(sent)


def recipient_fragment(encapsulation: bytes) -> str:
    """Anyone can encapsulate to a recipient, the server too. This names the one that the owner made."""
    digest = hashlib.sha256(encapsulation).digest()
    return "to." + base64.urlsafe_b64encode(digest).decode().rstrip("=")


def recipient_gate(recipient: kem.PrivateKey, encapsulation: bytes) -> GateKey:
    return GateKey(recipient.decapsulate(split_encapsulation(encapsulation)).reveal())


def _wrap(outer: Key, inner: Key, context: bytes) -> bytes:
    return aead.encrypt(outer, inner.reveal(), aead.Layout.CLIENT, context)


def _unwrap(outer: Key, wrapped: bytes, context: bytes) -> bytes:
    return aead.decrypt(outer, wrapped, aead.Layout.CLIENT, context)
