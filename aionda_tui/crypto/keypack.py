"""§7: a content key wrapped for a recipient.

01 | X25519 ephemeral key (32) | ML-KEM ciphertext (1568) | content key in server layout
"""

from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto import aead, kem, mlkem
from aionda_tui.crypto.compression import decompress
from aionda_tui.crypto.keys import KEY_BYTES, ContentKey
from aionda_tui.crypto.padding import unpad

_VERSION = b"\x01"
_MLKEM_START = 1 + kem.X25519_BYTES
_KEY_START = _MLKEM_START + mlkem.CIPHERTEXT_BYTES


def wrap(key: ContentKey, recipient: kem.PublicKey) -> bytes:
    secret, sent = recipient.encapsulate()
    return (
        _VERSION + sent.x25519 + sent.mlkem + aead.encrypt(secret, key.reveal(), aead.Layout.SERVER)
    )


def unwrap(pack: bytes, recipient: kem.PrivateKey) -> ContentKey:
    if not pack.startswith(_VERSION) or len(pack) <= _KEY_START:
        raise DecryptionError("A key pack is damaged or of an unknown version.")
    received = kem.Encapsulation(pack[1:_MLKEM_START], pack[_MLKEM_START:_KEY_START])
    secret = recipient.decapsulate(received)
    inner = unpad(aead.decrypt(secret, pack[_KEY_START:], aead.Layout.SERVER))
    return ContentKey(inner if len(inner) == KEY_BYTES else decompress(inner, KEY_BYTES))
