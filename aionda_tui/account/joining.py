"""Adding a vault to a profile that had no server.

Signing up keeps the profile's master key, password, device key and passkeys. Logging in takes the
vault's, so the profile's own store and its vault items move to those keys. Added accounts have keys
of their own, and are not touched.
"""

from dataclasses import dataclass, field

from aionda_tui.account import security
from aionda_tui.account.accounts import Accounts
from aionda_tui.account.enrol import Enrolment
from aionda_tui.account.home import PROFILE_FILE
from aionda_tui.account.identity.enrolling import Entrance
from aionda_tui.account.items import move_to_vault
from aionda_tui.account.new_factors import ThisDevice, new_device
from aionda_tui.account.profile import Profile, encode_profile, load_profile, save_profile
from aionda_tui.account.session import Session
from aionda_tui.base.errors import InputError
from aionda_tui.base.files import exclusive_lock
from aionda_tui.crypto.factors import Kind, Member
from aionda_tui.crypto.vault import Vault
from aionda_tui.protocol.account.commands import LoggedIn, StoredVault
from aionda_tui.store.rekeying import rekey_store
from aionda_tui.store.swapping import having_store_alone

_PASSKEYS_AFTER_SIGNUP = (
    "Your passkeys go on unlocking this profile. The server has not seen them, so remove each and"
    " add it again before you rely on it to enrol a device or to reset the password."
)
_PASSKEYS_AFTER_LOGIN = "The passkeys that this profile had do not open the vault. Add them again."


def remark_on_passkeys(earlier: Session, joined: Session) -> str:
    if not earlier.profile.lock.factors.of(Kind.PASSKEY):
        return ""
    return _PASSKEYS_AFTER_SIGNUP if joined.vault == earlier.vault else _PASSKEYS_AFTER_LOGIN


@dataclass(frozen=True, repr=False)
class Joining(Enrolment):
    earlier: Session = field(kw_only=True)
    """The profile as it is now. Its store is closed here, and no other thread may go on using it."""

    def __post_init__(self) -> None:
        self.earlier.refresh_factors()

    def device(
        self,
        account: LoggedIn,
        vault: Vault,
        stored: StoredVault,
        entrance: Entrance,  # noqa: ARG002
    ) -> ThisDevice:
        """All that can stop the login on this machine is found before the server lists the device."""
        self._check_address(account.address)
        self._check_directory()
        had = self.earlier.profile
        # A sign-up whose last reply was lost has listed it.
        for member in stored.factors.members(vault):
            if member.slot.id == had.device_id:
                return ThisDevice(member, had.lock.device_key_in_keyring, had)
        device = new_device(
            self.directory, use_keyring=self.use_keyring, with_key=self.with_device_key
        )
        return device._replace(earlier=had)

    def _check_new(self) -> None:
        security.check_password(self.earlier, self.password)
        super()._check_new()

    def _check_directory(self) -> None:
        """Another process would go on with the old keys, or with no server."""
        self.earlier.close()
        with having_store_alone(self.directory):
            self._require_unchanged()

    def _require_unchanged(self) -> None:
        if load_profile(self.directory) != self.earlier.profile:
            raise InputError("The profile was changed meanwhile. Begin again.")

    def _check_address(self, address: str) -> str:
        Accounts(self.earlier).check_unused(address)
        return super()._check_address(address)

    def _keys_for_signup(self) -> tuple[Vault, ThisDevice, list[Member]]:
        earlier = self.earlier
        [member] = security.members(earlier, Kind.DEVICE)
        device = ThisDevice(member, earlier.profile.lock.device_key_in_keyring)
        return earlier.vault, device, security.members(earlier, Kind.PASSKEY)

    def _save(self, profile: Profile, vault: Vault) -> None:
        old = self.earlier.vault
        self.earlier.close()
        with exclusive_lock(self.directory / "profile.lock"):
            self._require_unchanged()
            if vault == old:
                save_profile(self.directory, profile)
                return
            rekey_store(
                self.directory,
                old.store_key(),
                vault.store_key(),
                adjust=lambda store: move_to_vault(store, vault),
                beside={PROFILE_FILE: encode_profile(profile)},
            )
