"""A new profile whose lock is on this machine alone: one with no server, or a hosted one."""

import uuid
from pathlib import Path

from aionda_tui.account.capabilities import AccountKind
from aionda_tui.account.device_key import remove_other_device_keys
from aionda_tui.account.new_factors import check_new_password, new_device
from aionda_tui.account.profile import (
    NO_SERVER,
    SERVERLESS_VERSION,
    Lock,
    Profile,
    require_unused,
    save_profile,
)
from aionda_tui.account.session import Session
from aionda_tui.crypto import factors
from aionda_tui.crypto.vault import Vault

IF_FORGOTTEN = (
    "Nobody can reset the profile's password. Forgetting it costs only what is on this machine,"
    " such as contacts, events and OpenPGP keys. Your mail stays at your provider."
)


def locked_profile(directory: Path, password: str, *, use_keyring: bool) -> tuple[Profile, Vault]:
    """A new master key, split between the password and this device's key. It is not saved yet."""
    vault, device = Vault.generate(), new_device(directory, use_keyring=use_keyring)
    members = [factors.password_member(password, str(uuid.uuid4())), device.member]
    profile = Profile(
        version=SERVERLESS_VERSION,
        declared_kind=AccountKind.LOCAL,
        username="",
        address=f"profile {directory.name}",
        account_id="",
        device_id=device.member.slot.id,
        server=NO_SERVER,
        lock=Lock(
            factors=factors.seal(vault, members),
            device_key_in_keyring=device.in_keyring,
            encrypted_private_key=vault.encrypted_private_key(),
        ),
    )
    return profile, vault


def create_profile(directory: Path, password: str, *, use_keyring: bool = False) -> Session:
    require_unused(directory)
    profile, vault = locked_profile(
        directory, check_new_password(password), use_keyring=use_keyring
    )
    save_profile(directory, profile)
    remove_other_device_keys(directory, profile.device_id)
    return Session(directory, profile, vault)
