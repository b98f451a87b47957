"""What only Aionda's web app has: its envelope for a key, and its fingerprint of a mailbox.

Both are as in aionda-mail-mcp-client, in src/crypto/aes-gcm.ts and src/crypto/key-transition.ts.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto import aead, kem
from aionda_tui.crypto.keys import ContentKey, Key
from aionda_tui.crypto.vault import Vault

_SALTED = b"\x02"
_SALT_END = 33
_ENVELOPE_LABEL = b"trashmail-contacts-v2"
_FINGERPRINT_LABEL = b"aionda-postfachschluessel-fingerabdruck-v2"


class HostedVault(Vault):
    def unwrap_key(self, envelope: bytes) -> ContentKey:
        """Of a calendar or an event."""
        return _unwrap(envelope, partial(self._derive, _ENVELOPE_LABEL), self.open_hosted_record)


def unwrap_key(key: Key, envelope: bytes) -> ContentKey:
    """An event's key that is under its calendar's."""
    return _unwrap(
        envelope,
        lambda salt: Key.derive(key, info=_ENVELOPE_LABEL, salt=salt),
        partial(aead.decrypt_detached, key),
    )


def _unwrap(
    envelope: bytes, derive: Callable[[bytes], Key], decrypt: Callable[[bytes, bytes], bytes]
) -> ContentKey:
    """Version 2 is 02 | salt | client layout under a derived key. Version 1 is client layout alone."""
    if envelope.startswith(_SALTED):
        with suppress(DecryptionError):  # The nonce of version 1 can begin with 02 too.
            key = derive(envelope[1:_SALT_END])
            return ContentKey(aead.decrypt(key, envelope[_SALT_END:], aead.Layout.CLIENT))
    return ContentKey(decrypt(envelope[: aead.NONCE_BYTES], envelope[aead.NONCE_BYTES :]))


def web_app_fingerprint(key: kem.PublicKey, signing_key: bytes) -> str:
    """`signing_key` is the mailbox's public ML-DSA-65 key, and empty if it has none."""
    parts = (len(one).to_bytes(4) + one for one in (key.x25519, key.mlkem, signing_key))
    return hashlib.sha256(_FINGERPRINT_LABEL + b"".join(parts)).digest()[:16].hex("-", 2).upper()
