"""§10.4: who holds a file key, and who says so.

A file key is wrapped once for each person with access:

for oneself   under HKDF(master key)
for another   under HKDF(hybrid KEM secret | X25519 between the two vault keys)

One encapsulation serves a whole operation (§10.5). Anyone can encapsulate, the server too; the
second input is what tells the recipient who did.

New keys are wrapped for everyone with access, so the server must not be able to add to that list.
The owner signs each share, and vouches for the signing key to the person it is for.
"""

import hmac
from typing import NamedTuple

import nacl.exceptions
import nacl.signing
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey

from aionda_tui.base.errors import IntegrityError
from aionda_tui.crypto import aead, kem
from aionda_tui.crypto.chunks import FileKey, bound
from aionda_tui.crypto.keys import Key
from aionda_tui.crypto.vault import Vault

_VERIFY_KEY_BYTES = 32


class WrappingKey(Key):
    def wrap(self, key: FileKey, item_id: str, version: str) -> bytes:
        return aead.encrypt(self, key.reveal(), aead.Layout.CLIENT, bound("key", item_id, version))

    def unwrap(self, wrapped: bytes, item_id: str, version: str) -> FileKey:
        context = bound("key", item_id, version)
        return FileKey(aead.decrypt(self, wrapped, aead.Layout.CLIENT, context))


def own_wrapping_key(vault: Vault) -> WrappingKey:
    return WrappingKey(vault.drive_wrapping_key().reveal())


def name_tag(vault: Vault, item_id: str, name: str) -> bytes:
    """Everyone with full access can rename an item. This marks a name as the user's own choice."""
    return vault.drive_name_key(item_id).mac(name.encode())


def wrapping_key_for(sender: Vault, recipient: kem.PublicKey) -> tuple[WrappingKey, bytes]:
    """The key, and the encapsulation from which the recipient gets it."""
    secret, sent = recipient.encapsulate()
    key = _shared(secret, _agree(sender, recipient), sender.keypair.public, recipient)
    return key, b"".join(sent)


def wrapping_key_from(recipient: Vault, sender: kem.PublicKey, encapsulation: bytes) -> WrappingKey:
    secret = recipient.keypair.decapsulate(split_encapsulation(encapsulation))
    return _shared(secret, _agree(recipient, sender), sender, recipient.keypair.public)


def split_encapsulation(joined: bytes) -> kem.Encapsulation:
    return kem.Encapsulation(joined[: kem.X25519_BYTES], joined[kem.X25519_BYTES :])


class ShareTerms(NamedTuple):
    share_id: str
    item_id: str
    username: str
    fingerprint: str
    right: str
    above: str = ""


def sign_share(owner: Vault, terms: ShareTerms) -> bytes:
    return _signing_key(owner).sign(bound("share", *terms)).signature


def verify_share(verify_key: bytes, terms: ShareTerms, signature: bytes) -> bool:
    try:
        nacl.signing.VerifyKey(verify_key).verify(bound("share", *terms), signature)
    except (nacl.exceptions.BadSignatureError, ValueError):
        return False
    return True


def own_verify_key(owner: Vault) -> bytes:
    return bytes(_signing_key(owner).verify_key)


def make_voucher(owner: Vault, member: kem.PublicKey) -> bytes:
    """verify key | MAC. It ties the signing key to the vault key that the member has pinned."""
    verify_key = own_verify_key(owner)
    return verify_key + _vouch(_agree(owner, member), owner.keypair.public, verify_key)


def open_voucher(member: Vault, owner: kem.PublicKey, voucher: bytes) -> bytes:
    verify_key, tag = voucher[:_VERIFY_KEY_BYTES], voucher[_VERIFY_KEY_BYTES:]
    if not hmac.compare_digest(tag, _vouch(_agree(member, owner), owner, verify_key)):
        raise IntegrityError("A share does not come from the owner that it names.")
    return verify_key


def _vouch(agreed: bytes, owner: kem.PublicKey, verify_key: bytes) -> bytes:
    return Key.derive(agreed, info=bound("voucher", owner.fingerprint().hex())).mac(verify_key)


def _signing_key(owner: Vault) -> nacl.signing.SigningKey:
    return nacl.signing.SigningKey(owner.drive_signing_seed().reveal())


def _shared(secret: Key, agreed: bytes, sender: kem.PublicKey, to: kem.PublicKey) -> WrappingKey:
    info = bound("shared", sender.fingerprint().hex(), to.fingerprint().hex())
    return WrappingKey.derive(secret.reveal() + agreed, info=info)


def _agree(own: Vault, other: kem.PublicKey) -> bytes:
    private = X25519PrivateKey.from_private_bytes(own.keypair.reveal()[: kem.X25519_BYTES])
    try:
        return private.exchange(X25519PublicKey.from_public_bytes(other.x25519))
    except ValueError:
        raise IntegrityError("A public key is not valid.") from None
