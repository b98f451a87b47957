"""A key as the vault keeps it."""

import time

from aionda_tui.protocol.command import Record

NEVER = 2**40


class Key(Record):
    """Times are Unix times. All but the last three fields are read from the certificate."""

    fingerprint: str
    certificate: bytes
    user_ids: list[str]
    key_ids: list[str]
    """Fingerprints and ids, of the subkeys too."""
    created: int
    expires: int
    encrypts_until: int
    """0 without a subkey for encryption."""
    revoked: bool
    secret: bytes = b""
    """With no passphrase: the vault protects it."""
    addresses: list[str] = []
    """Those for which the user has accepted it, in lower case. A key may claim more."""
    accepted: int = 0
    """When, in milliseconds."""

    @property
    def state(self) -> str:
        return "revoked" if self.revoked else "expired" if self.expires <= time.time() else "valid"

    @property
    def can_encrypt(self) -> bool:
        """pysequoia would also encrypt to a key that is revoked or has expired."""
        return self.state == "valid" and self.encrypts_until > time.time()

    @property
    def label(self) -> str:
        return ", ".join(self.addresses) or "no address"

    @property
    def readable_fingerprint(self) -> str:
        digits = self.fingerprint.upper()
        return " ".join(digits[at : at + 4] for at in range(0, len(digits), 4))
