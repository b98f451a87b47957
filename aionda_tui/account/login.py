"""§4.2: proving the password to the server without sending it, and what such a login can do."""

import hashlib
from collections.abc import Callable
from contextlib import suppress

import msgspec

from aionda_tui.account.lock import WENT_BACK, check_stored
from aionda_tui.base.errors import (
    AuthenticationError,
    ConnectionFailedError,
    IntegrityError,
    UnreachableError,
)
from aionda_tui.crypto import factors, opaque
from aionda_tui.crypto.factors import Factors, Member
from aionda_tui.crypto.identity.signatures import Signer, login_statement
from aionda_tui.crypto.vault import Vault
from aionda_tui.protocol.account import commands as wire
from aionda_tui.protocol.account.factors import Change, ChangeFactors, NewPasskey, StartNewPassword
from aionda_tui.protocol.command import Command, Done, R
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.transport.channel import Channel

Edit = Callable[[list[Member]], list[Member]]


class UnconfirmedChangeError(ConnectionFailedError):
    def __init__(self) -> None:
        super().__init__(
            "No valid answer came from the server, so the change may or may not have"
            " been made. Keep the old and the new: one of them opens the vault."
        )


def authenticate(
    channel: Channel, username: str, password: str
) -> tuple[opaque.Token, wire.LoggedIn]:
    login = opaque.ClientLogin(password)
    started = channel.call(wire.LoginInit(username=username, request=login.request))
    proof, token = login.finish(started.response)
    return token, channel.call(wire.LoginFinish(session_id=started.session_id, proof=proof))


class PasswordLogin:
    """Until a device claims it, a login can fetch the wrapped shares and enrol, and no more."""

    def __init__(self, channel: Channel, username: str, password: str) -> None:
        self.channel = channel
        self.token, self.account = authenticate(channel, username, password)

    def call(self, command: Command[R]) -> R:
        return self.channel.call(command, self.token)

    def claim(self, vault: Vault, device_id: str, signer: Signer) -> None:
        digest = hashlib.sha256(self.token.reveal()).digest()
        proof = factors.prove(factors.authority(vault), device_id, digest)
        own = signer.sign(login_statement(self.account.account_id, device_id, digest))
        try:
            self.call(wire.RegisterDevice(device_id=device_id, vault_proof=proof, device_proof=own))
        except RefusedError as error:
            if error.code == ErrorCode.AUTHENTICATION:
                raise AuthenticationError(str(error)) from None
            if error.code != ErrorCode.FORBIDDEN:
                raise
            raise AuthenticationError(
                "This device was removed from the account. Enrol it again with `aionda login`."
            ) from None

    def change(
        self,
        vault: Vault,
        edit: Edit,
        *,
        opaque_record: str = "",
        recovery_verification_hash: bytes | None = None,
        passkey: NewPasskey | None = None,
        known: Factors | None = None,
        records: Callable[[wire.StoredVault, Factors], list[bytes]] = lambda *_: [],
    ) -> Factors:
        """One request, so all of it happens or none. `known` is the list that this device has."""

        def attempt() -> Factors:
            stored = self.call(wire.GetVault())
            check_stored(vault, stored)
            if known and stored.factors.revision < known.revision:
                raise AuthenticationError(WENT_BACK)
            change = msgspec.structs.replace(
                edited(vault, stored.factors, edit),
                opaque_record=opaque_record,
                recovery_verification_hash=recovery_verification_hash,
                passkey=passkey,
            )
            change.records = records(stored, change.factors)
            submit(self.call, ChangeFactors(change=change))
            return change.factors

        for _ in range(4):
            with suppress(_OvertakenError):
                return attempt()
        return attempt()


class _OvertakenError(RefusedError):
    """Another device changed the list after it was read."""


def edited(vault: Vault, current: Factors, edit: Edit) -> Change:
    members = edit(current.members(vault))
    return Change(previous=current.revision, factors=factors.seal(vault, members, current.revision))


def submit(call: Callable[[Command[Done]], Done], command: Command[Done]) -> None:
    try:
        call(command)
    except UnreachableError:
        raise
    except (ConnectionFailedError, IntegrityError):
        raise UnconfirmedChangeError from None
    except RefusedError as error:
        if error.code == ErrorCode.CONFLICT:
            raise _OvertakenError(error.code, str(error)) from None
        raise


def register_password(channel: Channel, username: str, password: str) -> tuple[Member, str]:
    """A new password as a factor, and its OPAQUE record. Nothing changes on the server yet."""
    registration = opaque.ClientRegistration(password)
    started = channel.call(StartNewPassword(username=username, request=registration.request))
    return factors.password_member(password, started.slot_id), registration.finish(started.response)


def replacing(*new: Member) -> Edit:
    """Each of these in place of the others of its kind."""
    kinds = {member.slot.kind for member in new}
    return lambda members: [*new, *(one for one in members if one.slot.kind not in kinds)]
