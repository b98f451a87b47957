"""The mail accounts of a profile: its own, if it has a server, and any that were added.

An added account is a directory with a store of its own, so it syncs, fails and is removed by itself.
The list is in the profile's store. It holds each store's key, which is random and does not follow from
the master key, so that a profile can take on another vault without writing any mail again.
"""

import secrets
import shutil
from collections.abc import Callable
from pathlib import Path

import msgspec
from msgspec.structs import replace

from aionda_tui.account.capabilities import AccountKind, Capability
from aionda_tui.account.profile import NO_SERVER, Profile, ServerLink
from aionda_tui.account.session import Session
from aionda_tui.base.errors import InputError
from aionda_tui.base.files import private_directory
from aionda_tui.crypto.keys import Key
from aionda_tui.protocol.command import Record

ACCOUNTS_SETTING = "accounts.v1"
ACCOUNTS_DIRECTORY = "accounts"


class AddedAccount(Record):
    """Stored, so field names are fixed."""

    id: str
    kind: AccountKind
    address: str
    store_key: bytes
    before_own: bool = False
    """It was added while the profile had no account of its own."""
    server: ServerLink | None = None
    settings: bytes = b""
    """What its kind needs to connect. It is here so that it outlasts damage to the account's store."""


class Accounts:
    def __init__(self, session: Session) -> None:
        self._owner = session.owner

    def listed(self) -> list[AddedAccount]:
        stored = self._owner.store.setting(ACCOUNTS_SETTING, b"")
        return msgspec.msgpack.decode(stored, type=list[AddedAccount]) if stored else []

    def sessions(self) -> list[Session]:
        """Of every account that has mail, in the order in which the profile got them."""
        listed = self.listed()
        own = [self._owner] if self._owner.profile.can(Capability.MAIL) else []
        return [
            *(self.open(one) for one in listed if one.before_own),
            *own,
            *(self.open(one) for one in listed if not one.before_own),
        ]

    def named(self, typed: str) -> Session:
        """By its address or label in any case, or by the address that it usually sends from."""
        sessions, wanted = self.sessions(), typed.strip().casefold()
        found = [one for one in sessions if one.profile.address.casefold() == wanted]
        if found := found or [one for one in sessions if one.identity.address.casefold() == wanted]:
            return found[0]
        known = ", ".join(one.profile.address for one in sessions) or "none"
        raise InputError(f"There is no account “{typed}” in this profile. It has {known}.")

    def open(self, account: AddedAccount) -> Session:
        """It stays open until the profile's session is closed."""
        owner = self._owner
        if account.id not in owner.added:
            owner.added[account.id] = Session(
                private_directory(self.directory_of(account)),
                self.profile_of(account),
                owner.vault,
                added_to=(owner, Key(account.store_key)),
            )
        return owner.added[account.id]

    def profile_of(self, account: AddedAccount) -> Profile:
        return replace(
            self._owner.profile,
            declared_kind=account.kind,
            hosted=False,
            address=account.address,
            account_id=account.id,
            username="",
            server=account.server or NO_SERVER,
        )

    def directory_of(self, account: AddedAccount) -> Path:
        return self._owner.directory / ACCOUNTS_DIRECTORY / account.id

    def unlisted_directories(self) -> set[Path]:
        """Their keys are gone, so nothing in them can be read."""
        found = {
            one.parent for one in self._owner.directory.glob(f"{ACCOUNTS_DIRECTORY}/*/store.db")
        }
        return found - set(map(self.directory_of, self.listed()))

    def entry(self, session: Session) -> AddedAccount:
        """As it is stored now."""
        for account in self.listed():
            if account.id == session.profile.account_id:
                return account
        raise InputError(f"{session.profile.address} has been removed from this profile.")

    def add(
        self,
        kind: AccountKind,
        address: str,
        *,
        server: ServerLink | None = None,
        settings: bytes = b"",
    ) -> Session:
        account = AddedAccount(
            id=secrets.token_hex(8),
            kind=kind,
            address=address,
            store_key=Key.generate().reveal(),
            before_own=not self._owner.profile.can(Capability.MAIL),
            server=server,
            settings=settings,
        )
        with self._owner.store.transaction():
            self.check_unused(address)
            self._save([*self.listed(), account])
        return self.open(account)

    def check_unused(self, address: str) -> None:
        own = [self._owner.profile.address] * self._owner.profile.can(Capability.MAIL)
        if address.casefold() in map(str.casefold, [*own, *(one.address for one in self.listed())]):
            raise InputError(f"{address} is in this profile already.")

    def change(self, session: Session, edit: Callable[[AddedAccount], AddedAccount]) -> None:
        with self._owner.store.transaction():
            changed = edit(self.entry(session))
            self._save([changed if one.id == changed.id else one for one in self.listed()])

    def rename(self, session: Session, address: str) -> Session:
        with self._owner.store.transaction():
            self.check_unused(address)
            self.change(session, lambda entry: replace(entry, address=address))
        return self.reopen(session)

    def reopen(self, session: Session) -> Session:
        """With its entry as it is now."""
        entry = self.entry(session)
        self._owner.added.pop(entry.id, session).close()
        return self.open(entry)

    def check_removable(self, session: Session) -> None:
        if session is self._owner:
            raise InputError(f"{session.profile.address} is the profile's own account, and stays.")

    def remove(self, session: Session) -> None:
        """From this device. Its key goes first, so what a crash leaves behind cannot be read."""
        self.check_removable(session)
        gone = session.profile.account_id
        with self._owner.store.transaction():
            self._save([one for one in self.listed() if one.id != gone])
        self._owner.added.pop(gone, session).close()
        # A sync that is just ending may still write a file there.
        shutil.rmtree(session.directory, ignore_errors=True)

    def _save(self, accounts: list[AddedAccount]) -> None:
        self._owner.store.save_setting(ACCOUNTS_SETTING, msgspec.msgpack.encode(accounts))
