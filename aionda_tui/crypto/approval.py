"""Enrolling a device from one that is unlocked, through a server that neither trusts.

    new → old   its KEM key, and a commitment to that key and a nonce
    old → new   a nonce
    new → old   its nonce                       both now show the same code
    old → new   share 2, wrapped to that key    once the user has compared the codes

Whoever swaps the key must commit before seeing the other nonce, so the codes match once in 10^8
tries, each in front of the user. Share 2 opens nothing without the password. Nor can the server
answer with a vault of its own, which would need share 1 wrapped under the password.
"""

import hashlib

from aionda_tui.crypto import kem, keypack, shamir
from aionda_tui.crypto.aar.encoding import joined
from aionda_tui.crypto.factors import Factors, Kind
from aionda_tui.crypto.identity.signatures import Signer
from aionda_tui.crypto.keys import ContentKey
from aionda_tui.crypto.shamir import Factor, Share
from aionda_tui.crypto.vault import Vault

NONCE_BYTES = 32


def commitment(key: kem.PublicKey, new_nonce: bytes) -> bytes:
    return hashlib.sha256(joined("aionda-tui-approval-commitment-v1", *key, new_nonce)).digest()


def code(account_id: str, key: kem.PublicKey, new_nonce: bytes, old_nonce: bytes) -> str:
    transcript = joined("aionda-tui-approval-code-v1", account_id, *key, new_nonce, old_nonce)
    digits = f"{int.from_bytes(hashlib.sha256(transcript).digest()) % 10**8:08}"
    return f"{digits[:4]} {digits[4:]}"


def device_share(vault: Vault, listed: Factors) -> Share:
    """Share 2 of the split that `listed` holds, from shares 1 and 3."""
    keys = {one.slot.id: one.key for one in listed.members(vault) if one.key}
    first, third = (listed.only(kind) for kind in (Kind.PASSWORD, Kind.PHRASE))
    return shamir.complete(
        listed.share(first, keys[first.id]), listed.share(third, keys[third.id]), Factor.DEVICE
    )


def wrap(share: Share, key: kem.PublicKey) -> bytes:
    return keypack.wrap(ContentKey(share.y.reveal()), key)


def unwrap(wrapped: bytes, key: kem.PrivateKey) -> Share:
    return Share(Factor.DEVICE, keypack.unwrap(wrapped, key))


def wrap_invitation(invitation: Signer, key: kem.PublicKey) -> bytes:
    """The approving device has listed it, so the new one can list its own keys with it."""
    return keypack.wrap(ContentKey(invitation.reveal()), key)


def unwrap_invitation(wrapped: bytes, key: kem.PrivateKey) -> Signer:
    return Signer(keypack.unwrap(wrapped, key).reveal())
