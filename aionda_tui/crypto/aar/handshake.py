"""§11.4: four hybrid secrets to one root key.

    ss1 = HKEM(IK_A, SPK_B)     shows that it is Alice
    ss2 = HKEM(EK_A, IK_B)      shows that it is Bob
    ss3 = HKEM(EK_A, SPK_B)     forward secrecy, once the signed pre-key is deleted
    ss4 = HKEM(EK_A, OPK_B)     forward secrecy at once; left out if Bob has no one-time key left

A KEM cannot authenticate its sender. So HKEM(A, B) is X25519 between the two named keys, combined
as in §6.3 with an ML-KEM encapsulation to B. Secrecy is hybrid; Alice's authentication is classical.
"""

import hashlib
from itertools import chain
from typing import NamedTuple

from aionda_tui.base.errors import DecryptionError
from aionda_tui.crypto import kem
from aionda_tui.crypto.aar.encoding import Value, joined
from aionda_tui.crypto.aar.identity import DeviceKeys, Identity
from aionda_tui.crypto.aar.prekeys import Bundle, prekey_id
from aionda_tui.crypto.aar.ratchet import RootKey
from aionda_tui.crypto.keys import SharedSecret


class Handshake(Value, frozen=True):
    """What Bob needs to reach the same root key."""

    sender: Identity
    ephemeral: bytes
    signed_prekey: bytes
    one_time_prekey: bytes
    """Empty if there was none."""
    ciphertexts: tuple[bytes, ...]
    """ML-KEM, one for each secret."""


class Agreement(NamedTuple):
    root: RootKey
    transcript: bytes
    """A hash of both identities and all that was exchanged. Every message is bound to it."""


def initiate(alice: DeviceKeys, bob: Bundle) -> tuple[Agreement, Handshake]:
    bob.check()
    identity, ephemeral = kem.PrivateKey(alice.kem_secret), kem.PrivateKey.generate()
    targets = [bob.signed.key, bob.identity.kem_key, bob.signed.key]
    targets += [bob.one_time] if bob.one_time else []
    senders = [identity, ephemeral, ephemeral, ephemeral]
    results = [to.encapsulate(sender) for to, sender in zip(targets, senders, strict=False)]
    handshake = Handshake(
        sender=alice.identity,
        ephemeral=ephemeral.public.x25519,
        signed_prekey=prekey_id(bob.signed.key),
        one_time_prekey=prekey_id(bob.one_time) if bob.one_time else b"",
        ciphertexts=tuple(sent.mlkem for _, sent in results),
    )
    return _agree([secret for secret, _ in results], handshake, bob.identity, targets), handshake


def respond(
    bob: DeviceKeys, handshake: Handshake, signed: kem.PrivateKey, one_time: kem.PrivateKey | None
) -> Agreement:
    """Anyone can make this succeed. Only a message that then decrypts shows who sent it."""
    handshake.sender.check()
    targets = [signed, kem.PrivateKey(bob.kem_secret), signed, *([one_time] if one_time else [])]
    if len(handshake.ciphertexts) != len(targets):
        raise DecryptionError("The handshake has the wrong number of secrets.")
    senders = [handshake.sender.kem_key.x25519, *[handshake.ephemeral] * 3]
    secrets = [
        to.decapsulate(kem.Encapsulation(sender, ciphertext))
        for to, sender, ciphertext in zip(targets, senders, handshake.ciphertexts, strict=False)
    ]
    return _agree(secrets, handshake, bob.identity, [to.public for to in targets])


def _agree(
    secrets: list[SharedSecret], sent: Handshake, bob: Identity, targets: list[kem.PublicKey]
) -> Agreement:
    transcript = hashlib.sha256(
        joined(
            "AAR-transcript-v1",
            sent.sender.statement(),
            bob.statement(),
            sent.ephemeral,
            *chain.from_iterable(targets),
            *sent.ciphertexts,
        )
    ).digest()
    material = b"".join(secret.reveal() for secret in secrets)
    root = RootKey.derive(material, salt=transcript, info=b"AAR-X3DH-v1" + sent.one_time_prekey)
    return Agreement(root, transcript)
