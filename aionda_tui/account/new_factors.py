"""The two factors that every new profile begins with: a password, and this device's key."""

import socket
from pathlib import Path
from typing import NamedTuple

from aionda_tui.account.device_key import save_device_key
from aionda_tui.account.profile import Profile
from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.base.files import private_directory
from aionda_tui.base.text import clean_line
from aionda_tui.crypto import factors
from aionda_tui.crypto.factors import DeviceKey, Kind, Member
from aionda_tui.crypto.shares import normalize_password


class ThisDevice(NamedTuple):
    member: Member
    in_keyring: bool
    earlier: Profile | None = None
    """What this directory held for the same account."""

    def joining(self, members: list[Member]) -> list[Member]:
        gone = {self.member.slot.id, self.earlier and self.earlier.device_id}
        others = [one for one in members if one.slot.id not in gone]
        if sum(one.slot.kind is Kind.DEVICE for one in others) >= limits.DEVICES:
            raise LimitError(f"An account has at most {limits.DEVICES} devices. Remove one first.")
        return [*others, self.member]


def new_device(directory: Path, *, use_keyring: bool, with_key: bool = True) -> ThisDevice:
    """Its key is saved at once, under a name that spoils no earlier one."""
    name = clean_line(socket.gethostname())[: limits.FACTOR_NAME_CHARACTERS]
    key = DeviceKey.generate() if with_key else None
    member = factors.with_device_key(factors.new_member(Kind.DEVICE, None, name), key)
    private_directory(directory)
    in_keyring = key is not None and save_device_key(
        directory, member.slot.id, key, try_keyring=use_keyring
    )
    return ThisDevice(member, in_keyring)


def check_new_password(password: str) -> str:
    if len(normalize_password(password)) < limits.PASSWORD_CHARACTERS:
        raise InputError(f"A password needs at least {limits.PASSWORD_CHARACTERS} characters.")
    return password
