"""§5.3: from two factors to the open vault, and what the server's copy of a vault must satisfy."""

import hmac
from pathlib import Path
from typing import TYPE_CHECKING

from aionda_tui.account.device_key import load_device_key
from aionda_tui.account.profile import Profile
from aionda_tui.base.errors import AuthenticationError, DecryptionError, IntegrityError
from aionda_tui.crypto import kem
from aionda_tui.crypto.factors import Kind, Slot, authority
from aionda_tui.crypto.keys import FactorKey
from aionda_tui.crypto.shamir import Share
from aionda_tui.crypto.vault import Vault
from aionda_tui.protocol.account.commands import StoredVault

if TYPE_CHECKING:
    from aionda_tui.passkey.requests import Prompts

WRONG_PASSWORD = "Wrong password."  # noqa: S105
WENT_BACK = (
    "The server has gone back to earlier factors, as after a restore: a replaced password or phrase"
    " and removed devices work again. Run `aionda login USER --again`, and repeat those changes."
)


class NeedsPasskeyError(AuthenticationError):
    """For a caller that has no way to ask for a touch."""

    def __init__(self) -> None:
        super().__init__("This device unlocks with a passkey.")


def second_factor(
    directory: Path, profile: Profile, prompts: "Prompts | None"
) -> tuple[Slot, FactorKey]:
    """The device key, or where there is none, a passkey."""
    factors = profile.lock.factors
    slot, passkeys = factors.device(profile.device_id), factors.of(Kind.PASSKEY)
    if slot and slot.share:
        try:
            in_keyring = profile.lock.device_key_in_keyring
            return slot, load_device_key(directory, slot.id, in_keyring=in_keyring).factor_key()
        except AuthenticationError:
            if not passkeys and profile.can_take_a_vault:
                raise AuthenticationError(
                    "The device key is missing, or its keyring is locked. This profile has no"
                    " server, so nothing else opens it."
                ) from None
            if not passkeys:
                raise
    if not passkeys:
        raise AuthenticationError(
            "This device has no key, and the account no passkey. Enrol it again with `aionda login`."
        )
    if prompts is None:
        raise NeedsPasskeyError
    from aionda_tui.passkey.ceremonies import touch

    return touch(passkeys, prompts)[:2]


def open_vault(first: Share, second: Share, encrypted_private_key: bytes, otherwise: str) -> Vault:
    try:
        return Vault.from_shares(first, second, encrypted_private_key)
    except DecryptionError:
        raise AuthenticationError(otherwise) from None


def check_stored(vault: Vault, stored: StoredVault) -> None:
    """§13.3: mail is encrypted to the published key, so it must be the vault's. So must the rest."""
    published = kem.PublicKey(stored.x25519_public_key, stored.mlkem_public_key)
    own_authority = authority(vault).public
    if (
        published != vault.keypair.public
        or not hmac.compare_digest(published.fingerprint(), stored.fingerprint)
        or stored.authority_key != own_authority.raw
    ):
        raise IntegrityError(
            "The public key that the server holds for this account is not the vault's."
            " Someone may be reading new mail. Tell its operator."
        )
    stored.factors.check(own_authority)
