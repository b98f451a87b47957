"""`profile.json`: what a device needs before it is unlocked. It holds no secret in clear."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import msgspec

from aionda_tui.account.capabilities import CAPABILITIES, WHY_NOT, AccountKind, Capability
from aionda_tui.account.home import PROFILE_FILE
from aionda_tui.base.errors import InputError, StorageError
from aionda_tui.base.files import decode_saved_text, exclusive_lock, write_atomically
from aionda_tui.crypto.factors import Factors
from aionda_tui.protocol.command import Record
from aionda_tui.protocol.transport.server_keys import ServerKeys

FORMAT_VERSION = 1
SERVERLESS_VERSION = 2
"""Only for a profile with a `declared_kind`, which a client that knows version 1 would misread."""


class Lock(Record):
    """The wrapped shares, and the ciphertext that shows whether two of them gave the master key."""

    factors: Factors
    device_key_in_keyring: bool
    encrypted_private_key: bytes


class ServerLink(Record):
    url: str
    keys: ServerKeys
    ca_certificate: str = ""


NO_SERVER = ServerLink(url="", keys=ServerKeys(keys={}))


class Profile(Record):
    version: int
    username: str
    address: str
    account_id: str
    device_id: str
    server: ServerLink
    lock: Lock
    hosted: bool = False
    """A mailbox on Aionda's service. `address` is then only a label, and there is no user name."""
    declared_kind: AccountKind | None = None

    @property
    def kind(self) -> AccountKind:
        return self.declared_kind or (AccountKind.HOSTED if self.hosted else AccountKind.REFERENCE)

    @property
    def capabilities(self) -> frozenset[Capability]:
        return CAPABILITIES[self.kind]

    def can(self, capability: Capability) -> bool:
        return capability in self.capabilities

    def require(self, capability: Capability) -> None:
        if not self.can(capability):
            raise InputError(WHY_NOT[self.kind])

    @property
    def device_key(self) -> Literal["keyring", "file", "none"]:
        slot = self.lock.factors.device(self.device_id)
        if not (slot and slot.share):
            return "none"
        return "keyring" if self.lock.device_key_in_keyring else "file"


class _Versioned(Record):
    version: int


def has_profile(directory: Path) -> bool:
    return (directory / PROFILE_FILE).exists()


def load_profile(directory: Path) -> Profile:
    path = directory / PROFILE_FILE
    if not path.exists():
        raise InputError(
            f"There is no profile “{directory.name}” yet. Run `aionda account add`, `signup`, `login` or `connect`."
        )
    text = decode_saved_text(path.read_bytes())
    try:
        if msgspec.json.decode(text, type=_Versioned).version > SERVERLESS_VERSION:
            raise StorageError(
                "This profile was written by a newer aionda-tui. Upgrade to open it."
            )
        return msgspec.json.decode(text, type=Profile)
    except msgspec.MsgspecError:
        raise StorageError(
            f"{path} is damaged. Enrol this device again with `aionda login`."
        ) from None


def save_profile(directory: Path, profile: Profile) -> None:
    write_atomically(
        directory / PROFILE_FILE, msgspec.json.format(msgspec.json.encode(profile)) + b"\n"
    )


@contextmanager
def editing_profile(directory: Path) -> Iterator[Profile]:
    """Read afresh and saved, so that no process undoes what another has changed."""
    with exclusive_lock(directory / "profile.lock"):
        profile = load_profile(directory)
        yield profile
        save_profile(directory, profile)
