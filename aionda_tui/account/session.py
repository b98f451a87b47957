"""An unlocked profile: its keys, its store, and commands on its server."""

import threading
from pathlib import Path
from typing import TYPE_CHECKING

from aionda_tui.account.device_key import load_device_key
from aionda_tui.account.profile import Profile, ServerLink, load_profile
from aionda_tui.base.errors import AuthenticationError, DecryptionError, InputError, IntegrityError
from aionda_tui.base.text import clean_line
from aionda_tui.crypto import shamir, shares
from aionda_tui.crypto.vault import Vault
from aionda_tui.mime.addresses import Address
from aionda_tui.protocol.account import GetEventTicket
from aionda_tui.protocol.command import Command, R
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.store.local import LocalStore
from aionda_tui.transport.endpoint import Endpoint
from aionda_tui.transport.guardian import Guardian
from aionda_tui.transport.subscriptions import Listener, Subscriptions

if TYPE_CHECKING:
    from aionda_tui.transport.channel import Channel
    from aionda_tui.transport.events import EventStream

TOKEN_SETTING = "account.token"  # noqa: S105 - the name of a setting
SIGNED_SETTING = "hosted.signed"
_SENDER_SETTING = "account.sender"
_NAME_SETTING = "account.display_name"


def unlock(directory: Path, password: str) -> "Session":
    """§5.3: password + device key. It needs no network."""
    profile = load_profile(directory)
    lock = profile.lock
    device_key = load_device_key(
        directory, profile.device_id, in_keyring=lock.device_key_in_keyring
    )
    password_key = shares.password_key(password, lock.password_salt, lock.password_kdf)
    master = shamir.combine(
        shares.unwrap_share(lock.password_share, shamir.Factor.PASSWORD, password_key),
        shares.unwrap_share(lock.device_share, shamir.Factor.DEVICE, device_key),
    )
    try:
        vault = Vault.open(master, lock.encrypted_private_key)
    except DecryptionError:
        raise AuthenticationError("Wrong password.") from None
    return Session(directory, profile, vault, password)


def open_channel(server: ServerLink, guardian: Guardian | None = None) -> "Channel":
    from aionda_tui.transport.channel import Channel  # httpx is slow to import.

    return Channel(Endpoint(server.url, server.ca_certificate), guardian or Guardian(server.keys))


class Session:
    def __init__(
        self, directory: Path, profile: Profile, vault: Vault, password: str | None = None
    ) -> None:
        self.directory = directory
        self.profile = profile
        self.vault = vault
        self.store = LocalStore(directory / "store.db", vault.store_key())
        self.guardian = self._hosted_guardian() if profile.hosted else Guardian(profile.server.keys)
        # Held only until the server has accepted a token, in case the stored one has expired.
        self._password = None if profile.hosted else password
        self._channel: Channel | None = None
        self._lock = threading.RLock()
        self.events = Subscriptions(self._open_events)

    def _hosted_guardian(self) -> Guardian:
        from aionda_tui.transport.hosted_guardian import HostedGuardian

        return HostedGuardian(
            self.profile.server.keys,
            signs=self.store.setting(SIGNED_SETTING, False),
            on_first_signature=lambda: self.store.save_setting(SIGNED_SETTING, True),
        )

    def require_own_server(self) -> None:
        if self.profile.hosted:
            raise InputError(
                "The hosted service has no public API for that. It works with aionda-server only."
            )

    @property
    def channel(self) -> "Channel":
        self.require_own_server()
        with self._lock:
            self._channel = self._channel or open_channel(self.profile.server, self.guardian)
            return self._channel

    @property
    def identity(self) -> Address:
        """Who new mail is from. On a hosted profile there is no address until one is chosen."""
        address = self.store.setting(
            _SENDER_SETTING, "" if self.profile.hosted else self.profile.address
        )
        return Address(self.store.setting(_NAME_SETTING, ""), address)

    def set_sender(self, address: str) -> None:
        self.store.save_setting(_SENDER_SETTING, address)

    def set_display_name(self, name: str) -> None:
        self.store.save_setting(_NAME_SETTING, clean_line(name))

    def call(self, command: Command[R], request_id: str = "") -> R:
        """Run a command as this account, logging in first if that is needed."""
        self.require_own_server()
        token = self.store.setting(TOKEN_SETTING, b"")
        try:
            reply = self._call(command, token or self._renew(token), request_id)
        except RefusedError as error:
            if error.code != ErrorCode.AUTHENTICATION:
                raise
            reply = self._call(command, self._renew(token), request_id)
        self._password = None
        return reply

    def log_in_afresh(self) -> None:
        """Replace the token without showing it, for a server that may not be the one that has it."""
        self._renew(self.store.setting(TOKEN_SETTING, b""))

    def _open_events(self, listener: Listener) -> "EventStream":
        from aionda_tui.transport.events import EventStream, open_events

        return EventStream(
            lambda: open_events(self.channel, self.call(GetEventTicket()).ticket), listener
        )

    def _call(self, command: Command[R], token: bytes, request_id: str) -> R:
        from aionda_tui.crypto.opaque import Token

        return self.channel.call(command, Token(token), request_id)

    def _renew(self, refused: bytes) -> bytes:
        from aionda_tui.account.login import authenticate, register_device

        with self._lock:
            token = self.store.setting(TOKEN_SETTING, b"")
            if token != refused:  # Another thread or process has just logged in.
                return token
            if self._password is None:
                raise AuthenticationError(
                    "The server ended this login. Start aionda again to log in."
                )
            try:
                fresh, account = authenticate(self.channel, self.profile.username, self._password)
            except AuthenticationError:
                self._password = None  # More tries would only use up the account's rate limit.
                raise AuthenticationError("The server no longer accepts this password.") from None
            if account.account_id != self.profile.account_id:
                raise IntegrityError(
                    "The server has another account under this name than this profile's."
                )
            register_device(self.channel, fresh, self.vault, self.profile.device_id)
            self.store.save_setting(TOKEN_SETTING, fresh.reveal())
            return fresh.reveal()

    def close(self) -> None:
        if self._channel:
            self._channel.close()
        self.store.close()
