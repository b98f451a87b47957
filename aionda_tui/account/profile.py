"""`profile.json`: what a device needs before it is unlocked. It holds no secret in clear."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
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
from aionda_tui.store.swapping import finish_rekeying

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


class Profile(Record, kw_only=True):
    version: int
    username: str
    address: str
    account_id: str
    device_id: str
    server: ServerLink = msgspec.field(default_factory=lambda: NO_SERVER)
    lock: Lock
    hosted: bool = False
    """A mailbox on Aionda's service. `address` is then only a label, and there is no user name."""
    declared_kind: AccountKind | None = None
    """With no server too, `address` is only a label."""

    @property
    def kind(self) -> AccountKind:
        return self.declared_kind or (AccountKind.HOSTED if self.hosted else AccountKind.REFERENCE)

    @property
    def capabilities(self) -> frozenset[Capability]:
        return CAPABILITIES[self.kind]

    def can(self, capability: Capability) -> bool:
        return capability in self.capabilities

    @property
    def can_take_a_vault(self) -> bool:
        """It has no account of its own yet, so signing up or logging in adds one to it."""
        return not self.can(Capability.MAIL)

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


def require_unused(directory: Path) -> None:
    if has_profile(directory) or (directory / "store.db").exists():
        raise InputError(f"The profile “{directory.name}” is in use. Name another with --profile.")


def load_profile(directory: Path) -> Profile:
    finish_rekeying(directory)
    path = directory / PROFILE_FILE
    if not path.exists():
        raise InputError(
            f"There is no profile “{directory.name}” yet. Run `aionda account add`, `signup`, `login` or `connect`."
        )
    text = decode_saved_text(path.read_bytes())
    with suppress(msgspec.MsgspecError):
        if msgspec.json.decode(text, type=_Versioned).version > SERVERLESS_VERSION:
            raise StorageError(
                "This profile was written by a newer aionda-tui. Upgrade to open it."
            )
        profile = msgspec.json.decode(text, type=Profile)
        if profile.server.url or profile.declared_kind:
            return profile
    raise StorageError(f"{path} is damaged. Enrol this device again with `aionda login`.")


def encode_profile(profile: Profile) -> bytes:
    fields = msgspec.json.decode(msgspec.json.encode(profile))
    if not profile.server.url:
        del fields["server"]  # One with no keys is not valid.
    return msgspec.json.format(msgspec.json.encode(fields)) + b"\n"


def save_profile(directory: Path, profile: Profile) -> None:
    write_atomically(directory / PROFILE_FILE, encode_profile(profile))


@contextmanager
def editing_profile(directory: Path) -> Iterator[Profile]:
    """Read afresh and saved, so that no process undoes what another has changed."""
    with exclusive_lock(directory / "profile.lock"):
        profile = load_profile(directory)
        yield profile
        save_profile(directory, profile)
