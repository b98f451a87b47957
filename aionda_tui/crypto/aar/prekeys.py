"""§11.3: the keys that let someone write to a device while it is away."""

from aionda_tui.crypto import kem
from aionda_tui.crypto.aar.encoding import Value, joined
from aionda_tui.crypto.aar.identity import DeviceKeys, Identity, Signature, verify

PREKEY_ID_BYTES = 16


def prekey_id(key: kem.PublicKey) -> bytes:
    """From the key itself, so that no counter can give two keys one name."""
    return key.fingerprint()[:PREKEY_ID_BYTES]


class SignedPreKey(Value, frozen=True):
    key: kem.PublicKey
    signature: Signature


def sign_prekey(device: DeviceKeys, key: kem.PublicKey) -> SignedPreKey:
    return SignedPreKey(key, device.signing_key.sign(_statement(device.identity, key)))


class Bundle(Value, frozen=True):
    identity: Identity
    signed: SignedPreKey
    one_time: kem.PublicKey | None = None

    def check(self) -> None:
        self.identity.check()
        statement = _statement(self.identity, self.signed.key)
        verify(self.identity.signing_key, statement, self.signed.signature)


def _statement(identity: Identity, key: kem.PublicKey) -> bytes:
    return joined("AAR-signed-prekey-v1", identity.statement(), *key)
