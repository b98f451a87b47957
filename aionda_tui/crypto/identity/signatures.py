"""Ed25519 and ML-DSA-65 (FIPS 204) over the same bytes. A signature counts only if both verify."""

import hashlib
from typing import TYPE_CHECKING, Annotated, NamedTuple, Self

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.asymmetric.mldsa import MLDSA65PrivateKey, MLDSA65PublicKey
from msgspec import Meta

from aionda_tui.crypto import aead
from aionda_tui.crypto.aar.encoding import joined
from aionda_tui.crypto.keys import Key
from aionda_tui.crypto.vault import Vault

if TYPE_CHECKING:  # Its word list is slow to import.
    from aionda_tui.crypto.recovery import RecoveryPhrase


class Signature(NamedTuple):
    ed25519: Annotated[bytes, Meta(min_length=64, max_length=64)]
    mldsa: Annotated[bytes, Meta(min_length=3309, max_length=3309)]


class PublicKeys(NamedTuple):
    ed25519: Annotated[bytes, Meta(min_length=32, max_length=32)]
    mldsa: Annotated[bytes, Meta(min_length=1952, max_length=1952)]

    def fingerprint(self) -> bytes:
        return hashlib.sha256(joined("aionda-identity-keys-v1", *self)).digest()

    def signed(self, statement: bytes, signature: Signature) -> bool:
        try:
            Ed25519PublicKey.from_public_bytes(self.ed25519).verify(signature.ed25519, statement)
            MLDSA65PublicKey.from_public_bytes(self.mldsa).verify(signature.mldsa, statement)
        except (InvalidSignature, ValueError):
            return False
        return True


class Signer(Key):
    """The seed of both key pairs. None follows from the master key, which a removed device keeps."""

    @classmethod
    def of_phrase(cls, phrase: "RecoveryPhrase") -> Self:
        """From the words, and not from their share key: the list of factors gives that away."""
        return cls.derive(" ".join(phrase.reveal()).encode(), info=b"aionda-identity-phrase-v1")

    @property
    def public(self) -> PublicKeys:
        return PublicKeys(*(key.public_key().public_bytes_raw() for key in self._pairs()))

    def sign(self, statement: bytes) -> Signature:
        """Whatever is signed begins with a label that says what it is."""
        return Signature(*(key.sign(statement) for key in self._pairs()))

    def seal(self, vault: Vault, device_id: str) -> bytes:
        """For the device's own disk only."""
        return aead.encrypt(_at_rest(vault), self.reveal(), aead.Layout.CLIENT, device_id.encode())

    @classmethod
    def open(cls, vault: Vault, device_id: str, sealed: bytes) -> Self:
        return cls(aead.decrypt(_at_rest(vault), sealed, aead.Layout.CLIENT, device_id.encode()))

    def _pairs(self) -> tuple[Ed25519PrivateKey, MLDSA65PrivateKey]:
        classical = Key.derive(self, info=b"aionda-identity-ed25519-v1")
        post_quantum = Key.derive(self, info=b"aionda-identity-ml-dsa-65-v1")
        return (
            Ed25519PrivateKey.from_private_bytes(classical.reveal()),
            MLDSA65PrivateKey.from_seed_bytes(post_quantum.reveal()),
        )


def login_statement(account_id: str, device_id: str, token_digest: bytes) -> bytes:
    """What a device signs to show that a login is its own."""
    return joined("aionda-identity-login-v1", account_id, device_id, token_digest)


def _at_rest(vault: Vault) -> Key:
    return Key.derive(vault.store_key(), info=b"aionda-identity-signer-at-rest-v1")
