"""§17.4 and §17.5: the company archive key, who holds it, and what is encrypted to it.

archive key         a hybrid KEM key pair. The server has its public half
├── parts           a block's metadata, its content, a hold's reason: key pack | field
└── order key       Ed25519. It signs retention, holds and purges, which the server cannot

`charter` is the hash that names a company and both of its public keys.
"""

import hashlib
from typing import NamedTuple

import nacl.exceptions
import nacl.signing

from aionda_tui.crypto import aead, kem, keypack, mlkem, sharing
from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.chain import block_hash
from aionda_tui.crypto.fields import open_field, seal_field
from aionda_tui.crypto.keys import KEY_BYTES, ContentKey, Key
from aionda_tui.crypto.vault import Vault

_PACK_BYTES = 1 + kem.X25519_BYTES + mlkem.CIPHERTEXT_BYTES + aead.OVERHEAD + KEY_BYTES


def digest(data: bytes) -> str:
    return hashlib.sha3_256(data).hexdigest()


def bound(purpose: str, *facts: str) -> bytes:
    """Only the last fact may hold a "|"."""
    return "|".join([f"aionda-archive-{purpose}-v1", *facts]).encode(errors="replace")


def conceal(salt: str, label: str, value: str) -> str:
    """§17.5's hash of an address or a domain.

    Unsalted, a list of likely ones would undo it. Each block's salt is in its encrypted metadata.
    """
    return digest(bound(label, salt, value))


def email_hash(salt: str, sender: str, recipient: str, timestamp: str, size: int) -> str:
    """§17.2. The addresses go in as hashes, so that no character can move from one to the other."""
    parties = conceal(salt, "sender", sender), conceal(salt, "recipient", recipient)
    return block_hash(parties[0], [parties[1], timestamp, str(size)])


def seal_part(archive: kem.PublicKey, data: bytes, context: bytes) -> bytes:
    key = ContentKey.generate()
    return keypack.wrap(key, archive) + seal_field(key, data, Layout.SERVER, context=context)


def open_part(archive: kem.PrivateKey, sealed: bytes, context: bytes, limit: int) -> bytes:
    """Anyone can seal to the public key, so it inflates to `limit` bytes at most."""
    key = keypack.unwrap(sealed[:_PACK_BYTES], archive)
    return open_field(key, sealed[_PACK_BYTES:], Layout.SERVER, limit, context)


def wrap_own(owner: Vault, account_id: str, archive: kem.PrivateKey, charter: str) -> bytes:
    key = owner.archive_wrapping_key(account_id)
    return aead.encrypt(key, archive.reveal(), Layout.CLIENT, bound("key", charter))


def unwrap_own(owner: Vault, account_id: str, wrapped: bytes, charter: str) -> kem.PrivateKey:
    key = owner.archive_wrapping_key(account_id)
    return kem.PrivateKey(aead.decrypt(key, wrapped, Layout.CLIENT, bound("key", charter)))


class Grant(NamedTuple):
    """One person's word to another that this is the company, and that they have this role in it.

    For a role that may read, the archive key is inside.
    """

    encapsulation: bytes
    sealed: bytes


def make_grant(
    sender: Vault, to: kem.PublicKey, charter: str, role: str, archive: kem.PrivateKey | None
) -> Grant:
    shared, encapsulation = sharing.wrapping_key_for(sender, to)
    key = Key.derive(shared, info=bound("grant", charter, role))
    return Grant(
        encapsulation, aead.encrypt(key, archive.reveal() if archive else b"", Layout.CLIENT)
    )


def open_grant(
    recipient: Vault, sender: kem.PublicKey, charter: str, role: str, grant: Grant
) -> kem.PrivateKey | None:
    shared = sharing.wrapping_key_from(recipient, sender, grant.encapsulation)
    key = Key.derive(shared, info=bound("grant", charter, role))
    secret = aead.decrypt(key, grant.sealed, Layout.CLIENT)
    return kem.PrivateKey(secret) if secret else None


def consent(member: Vault, charter: str, nonce: bytes) -> bytes:
    """A member's note to their own devices: I joined the company that has these keys."""
    return member.archive_consent_key(charter).mac(nonce)


def order_key(archive: kem.PrivateKey) -> str:
    return bytes(_signing_key(archive).verify_key).hex()


def sign_order(archive: kem.PrivateKey, order_hash: str) -> str:
    return _signing_key(archive).sign(bound("order", order_hash)).signature.hex()


def verify_order(key: str, order_hash: str, signature: str) -> bool:
    try:
        verifier = nacl.signing.VerifyKey(bytes.fromhex(key))
        verifier.verify(bound("order", order_hash), bytes.fromhex(signature))
    except (nacl.exceptions.BadSignatureError, ValueError):
        return False
    return True


def _signing_key(archive: kem.PrivateKey) -> nacl.signing.SigningKey:
    return nacl.signing.SigningKey(Key.derive(archive.reveal(), info=bound("orders")).reveal())
