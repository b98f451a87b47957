"""An unlocked profile: its keys, its store, and commands on its server.

Each account that was added to the profile has a session too, which `accounts.py` makes.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from aionda_tui.account.capabilities import Capability
from aionda_tui.account.device_key import delete_device_key
from aionda_tui.account.lock import (
    WENT_BACK,
    WRONG_PASSWORD,
    check_stored,
    open_vault,
    second_factor,
)
from aionda_tui.account.profile import Profile, ServerLink, editing_profile, load_profile
from aionda_tui.base.errors import AiondaError, AuthenticationError, IntegrityError
from aionda_tui.base.text import clean_line
from aionda_tui.crypto.factors import Factors, Kind
from aionda_tui.crypto.keys import Key
from aionda_tui.crypto.vault import Vault
from aionda_tui.mime.addresses import Address
from aionda_tui.passkey.requests import Prompts, UnknownPasskeyError
from aionda_tui.protocol.account.commands import GetEventTicket, GetVault
from aionda_tui.protocol.command import Command, R
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.store.local import LocalStore
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.transport.guardian import Guardian
from aionda_tui.transport.subscriptions import Listener, Subscriptions

if TYPE_CHECKING:
    from aionda_tui.account.identity.own import OwnIdentity
    from aionda_tui.crypto.recovery import RecoveryPhrase
    from aionda_tui.transport.channel import Channel
    from aionda_tui.transport.events import EventStream

TOKEN_SETTING = "account.token"  # noqa: S105 - the name of a setting
SIGNED_SETTING = "hosted.signed"
_LOGIN_ENDED = "The server ended this login, or this device was removed. Start aionda again."
_SENDER_SETTING = "account.sender"
_NAME_SETTING = "account.display_name"


def unlock(directory: Path, password: str, prompts: Prompts | None = None) -> "Session":
    """§5.3: password + device key or passkey. It needs no network, unless one of them is new."""
    profile = load_profile(directory)
    lock, second = profile.lock, None
    try:
        second = second_factor(directory, profile, prompts)
        shares = lock.factors.password_share(password), lock.factors.share(*second)
        vault = open_vault(*shares, lock.encrypted_private_key, WRONG_PASSWORD)
        return Session(directory, profile, vault, password)
    except (AuthenticationError, UnknownPasskeyError) as error:
        may_be_new = second or isinstance(error, UnknownPasskeyError)
        if not (may_be_new and profile.can(Capability.SERVER_FACTORS)):
            raise
        from aionda_tui.account import catching_up

        stored = catching_up.newer_vault(open_channel(profile.server), profile, password)
        if stored is None:
            raise
    vault, newer = catching_up.open_newer(stored, password, second, prompts), stored.factors
    session = Session(directory, profile, vault, password)
    if session.identities.brings_back(newer):
        session.close()
        raise AuthenticationError(WENT_BACK)
    session.adopt(newer)
    return session


def open_channel(server: ServerLink, guardian: Guardian | None = None) -> "Channel":
    from aionda_tui.transport.channel import Channel  # httpx is slow to import.

    return Channel(Endpoint(server.url, server.ca_certificate), guardian or Guardian(server.keys))


class Session:
    def __init__(
        self,
        directory: Path,
        profile: Profile,
        vault: Vault,
        password: str | None = None,
        *,
        added_to: "tuple[Session, Key] | None" = None,
    ) -> None:
        """For an account that was `added_to` a profile: that profile's session, and its own store's key."""
        self._owner: Session | None = added_to[0] if added_to else None
        store_key = added_to[1] if added_to else vault.store_key()
        self.added: dict[str, Session] = {}
        """The sessions of added accounts that are open, by id. `Accounts` opens them."""
        self.directory = directory
        self.profile = profile
        self.vault = vault
        self.store = LocalStore(directory / "store.db", store_key)
        self.guardian = (
            Guardian(profile.server.keys, on_new_keys=self._save_server_keys)
            if profile.can(Capability.ALWAYS_SIGNED) or not profile.server.url
            else self._hosted_guardian()
        )
        self.on_news: Callable[[str], object] = lambda _: None
        """Told, from any thread, what another device has changed about the account."""
        self._vault_is_checked = False
        self._warning = ""
        # Held only until the server has accepted a token, in case the stored one has expired.
        self._password = password if profile.can(Capability.SERVER_COMMANDS) else None
        self._channel: Channel | None = None
        self._lock = threading.RLock()
        self.events = Subscriptions(self._open_events)

    @property
    def owner(self) -> "Session":
        """The profile's own session, which has its factors, vault items, chat and Drive."""
        return self._owner or self

    @cached_property
    def identities(self) -> "OwnIdentity":
        """The account's own chain, and through it the pins. The first screen needs neither."""
        from aionda_tui.account.identity.own import OwnIdentity

        return OwnIdentity(self.directory, self.profile, self.vault, self.store)

    def outside_version(self) -> tuple[int, ...]:
        """Changes whenever another thread or process commits to the store of any open account."""
        return tuple(one.store.outside_version() for one in (self, *self.added.values()))

    def _hosted_guardian(self) -> Guardian:
        from aionda_tui.transport.hosted_guardian import HostedGuardian

        return HostedGuardian(
            self.profile.server.keys,
            signs=self.store.setting(SIGNED_SETTING, False),
            on_first_signature=lambda: self.store.save_setting(SIGNED_SETTING, True),
            on_warning=lambda text: self.owner.on_news(text),
            added_as=self.profile.address if self._owner else "",
        )

    @property
    def channel(self) -> "Channel":
        self.profile.require(Capability.SERVER_COMMANDS)
        with self._lock:
            self._channel = self._channel or open_channel(self.profile.server, self.guardian)
            return self._channel

    @property
    def identity(self) -> Address:
        """Who new mail is from. Without a main address there is none until one is chosen."""
        main = self.profile.address if self.profile.can(Capability.MAIN_ADDRESS) else ""
        address = self.store.setting(_SENDER_SETTING, main)
        return Address(self.store.setting(_NAME_SETTING, ""), address)

    def set_sender(self, address: str) -> None:
        self.store.save_setting(_SENDER_SETTING, address)

    def set_display_name(self, name: str) -> None:
        self.store.save_setting(_NAME_SETTING, clean_line(name))

    def call(self, command: Command[R], request_id: str = "") -> R:
        """Run a command as this account, logging in first if that is needed."""
        self.profile.require(Capability.SERVER_COMMANDS)
        if not self._vault_is_checked:
            with self._lock:
                if not self._vault_is_checked:
                    self.refresh_factors()
        return self._call_logged_in(command, request_id)

    def _call_logged_in(self, command: Command[R], request_id: str = "") -> R:
        token = self.store.setting(TOKEN_SETTING, b"")
        try:
            reply = self._call(command, token or self._renew(token), request_id)
        except RefusedError as error:
            if error.code != ErrorCode.AUTHENTICATION:
                raise
            reply = self._call(command, self._renew(token), request_id)
        self._password = None
        return reply

    def refresh_factors(self) -> Factors:
        """§13.3: check the server's copy of the vault, and take on what other devices changed."""
        if not self.profile.can(Capability.SERVER_FACTORS):
            self.profile.lock = load_profile(self.directory).lock
            return self.profile.lock.factors
        with self._lock:
            self._vault_is_checked = False
            known = self.profile.lock.factors
            stored = self._call_logged_in(GetVault())
            check_stored(self.vault, stored)
            is_newer = stored.factors.revision > known.revision
            if is_newer and not self.identities.brings_back(stored.factors):
                self.adopt(stored.factors)
                if news := _news(known, stored.factors):
                    self.on_news(news)
            elif stored.factors.revision != known.revision:
                self.on_news(WENT_BACK)
            warning = self.identities.follow(stored.chain, self._call_logged_in)
            if warning and warning != self._warning:
                self.on_news(warning)
            self._warning = warning
            self._vault_is_checked = True
            return self.profile.lock.factors

    def change_factors(
        self, commit: Callable[[], Factors], phrase: "RecoveryPhrase | None" = None
    ) -> None:
        """Locked, or the push that follows could report our own change as news."""
        with self._lock:
            self.adopt(factors := commit())
            if phrase:
                self.identities.note_phrase(factors, phrase)
            self.identities.sign_own_change()
            with suppress(AiondaError):  # The change is made. The next call uploads its record.
                self.refresh_factors()

    def adopt(self, factors: Factors) -> None:
        """For a list whose signature is checked. From now on only its factors unlock this device."""
        with editing_profile(self.directory) as saved:
            had = saved.device_key
            if factors.revision > saved.lock.factors.revision:
                if saved.can(Capability.SERVER_FACTORS):
                    self.identities.note_removals(saved.lock.factors, factors)
                saved.lock.factors = factors
        self.profile.lock = saved.lock
        if had != saved.device_key == "none":
            delete_device_key(self.directory, saved.device_id, in_keyring=had == "keyring")

    def _save_server_keys(self) -> None:
        with suppress(OSError, AiondaError), editing_profile(self.directory) as saved:
            saved.server.keys = self.profile.server.keys

    def log_in_afresh(self) -> None:
        """Replace the token without showing it, for a server that may not be the one that has it."""
        self._renew(self.store.setting(TOKEN_SETTING, b""))

    def _open_events(self, listener: Listener) -> "EventStream":
        from aionda_tui.transport.events import EventStream, open_events

        def heard(event: str) -> None:
            if "." not in event:  # The factors have changed, or may have while the line was down.
                self._vault_is_checked = False
            listener(event)

        return EventStream(
            lambda: open_events(self.channel, self.call(GetEventTicket()).ticket), heard
        )

    def _call(self, command: Command[R], token: bytes, request_id: str) -> R:
        from aionda_tui.crypto.opaque import Token

        return self.channel.call(command, Token(token), request_id)

    def _renew(self, refused: bytes) -> bytes:
        from aionda_tui.account.login import PasswordLogin

        with self._lock:
            token = self.store.setting(TOKEN_SETTING, b"")
            if token != refused:  # Another thread or process has just logged in.
                return token
            if self._password is None:
                raise AuthenticationError(_LOGIN_ENDED)
            try:
                login = PasswordLogin(self.channel, self.profile.username, self._password)
            except AuthenticationError:
                self._password = None  # More tries would only use up the account's rate limit.
                raise AuthenticationError(
                    "The server no longer accepts this password. If it was changed, use the new one."
                ) from None
            if login.account.account_id != self.profile.account_id:
                raise IntegrityError(
                    "The server has another account under this name than this profile's."
                )
            login.claim(self.vault, self.profile.device_id, self.identities.signer)
            self.store.save_setting(TOKEN_SETTING, login.token.reveal())
            return login.token.reveal()

    def close(self) -> None:
        """What is used afterwards is opened again."""
        while self.added:
            self.added.popitem()[1].close()
        channel, self._channel = self._channel, None
        if channel:
            channel.close()
        self.store.close()


def _news(before: Factors, after: Factors) -> str:
    sentences = {
        Kind.PASSWORD: "The password was changed. Use the new one here too.",
        Kind.PHRASE: "The account has a new recovery phrase.",
        Kind.PASSKEY: "A passkey was added to the account.",
        Kind.DEVICE: "A device was added to the account.",
    }
    known = {slot.id for slot in before.slots}
    new = {slot.kind for slot in after.slots if slot.id not in known}
    return " ".join(text for kind, text in sentences.items() if kind in new)
