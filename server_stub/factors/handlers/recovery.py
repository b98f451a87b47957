"""§14.4: recovery. The phrase begins it, a second factor opens it, and finishing spends the phrase."""

import uuid

from msgspec.structs import replace

from aionda_tui.base import limits
from aionda_tui.base.network import network_of
from aionda_tui.base.text import counted
from aionda_tui.crypto.factors import Kind, is_proof
from aionda_tui.crypto.signing import VerifyKey
from aionda_tui.protocol.account import factors as wire
from aionda_tui.protocol.account.commands import StoredVault
from aionda_tui.protocol.command import Done
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from server_stub.accounts.handlers import refuse_if_limited
from server_stub.core.routing import Call, Router
from server_stub.factors.changes import apply_change
from server_stub.services import Recovery

router = Router()
_OVER = "The recovery has expired, or its phrase has been replaced. Start again."
_ONE_FACTOR = "Recovery needs a second factor: a passkey, or a device that is still enrolled."


def _pseudonym(call: Call, purpose: str, username: str) -> bytes:
    return call.services.identity.verifier_key.mac(f"{purpose} of {username}".encode())


@router.handles(wire.GetRecoverySalt)
def get_recovery_salt(call: Call, request: wire.GetRecoverySalt) -> wire.RecoverySalt:
    fake = uuid.UUID(bytes=_pseudonym(call, "salt", request.username)[:16], version=4)
    account = call.services.accounts.by_name(request.username)
    return wire.RecoverySalt(account_id=account.uuid if account else str(fake))


@router.handles(wire.BeginRecovery)
def begin_recovery(call: Call, request: wire.BeginRecovery) -> wire.RecoveryBegun:
    services, accounts, network = call.services, call.services.accounts, network_of(call.address)
    name = _pseudonym(call, "attempts", request.username)
    refuse_if_limited(call, services.logins_by_address.charge(network))
    with services.db.transaction():  # So that tries in parallel are counted one by one.
        wait = services.recovery_attempts.locked_for(name)
        account = accounts.by_name(request.username)
        is_right = accounts.has_phrase(account, request.verification_hash)
        if not wait and not is_right:
            services.recovery_attempts.fail(name)
            accounts.log("recovery_failed", account, call.address)
        factors = accounts.vault(account).factors if account and is_right else None
    refuse_if_limited(call, wait, request.username)
    if not account or not factors:
        raise RefusedError(
            ErrorCode.FORBIDDEN,
            "That is not this account's recovery phrase. After"
            f" {counted(limits.RECOVERY_ATTEMPTS, 'wrong one')}, recovery is locked for an hour.",
        )
    services.logins_by_address.refund(network)
    accounts.log("recovery_begun", account, call.address)
    return wire.RecoveryBegun(
        ticket=services.recoveries.add(Recovery(account, factors.only(Kind.PHRASE).id)),
        address=accounts.address_of(account),
        passkeys=[replace(slot, share=b"") for slot in factors.of(Kind.PASSKEY)],
    )


@router.handles(wire.OpenRecovery)
def open_recovery(call: Call, request: wire.OpenRecovery) -> StoredVault:
    services, recovery = call.services, _recovery(call, request.ticket)
    vault, ticket = services.accounts.vault(recovery.account), request.ticket
    if vault.factors.only(Kind.PHRASE).id != recovery.phrase:
        raise RefusedError(ErrorCode.FORBIDDEN, _OVER)
    if request.assertion is None:
        # Not the authority: a removed device's old list and the phrase still give the master key.
        login, keys = call.maybe_login, (one.verify_key for one in vault.factors.of(Kind.DEVICE))
        by_password = login and login.account == recovery.account and login.device is None
        if not by_password and not any(
            is_proof(VerifyKey(key), wire.RECOVERY_PROOF, ticket.encode(), request.device_proof)
            for key in keys
        ):
            raise RefusedError(ErrorCode.FORBIDDEN, _ONE_FACTOR)
    elif request.assertion != recovery.assertion:  # Or else a repeat, after a lost reply.
        slots = vault.factors.of(Kind.PASSKEY)
        services.passkeys.verify(recovery.account.id, slots, ticket, request.assertion)
        recovery.assertion = request.assertion
    recovery.is_open = True
    return replace(vault, chain=services.chains.shown_to_owner(recovery.account, whole=True))


@router.handles(wire.FinishRecovery)
def finish_recovery(call: Call, request: wire.FinishRecovery) -> Done:
    accounts, recovery = call.services.accounts, _recovery(call, request.ticket)
    if not recovery.is_open:
        raise RefusedError(ErrorCode.FORBIDDEN, _ONE_FACTOR)
    with call.services.db.transaction():
        current, new = accounts.vault(recovery.account).factors, request.change.factors
        if new == current:
            return Done()
        if current.only(Kind.PHRASE).id != recovery.phrase:
            raise RefusedError(ErrorCode.FORBIDDEN, _OVER)
        spent = request.change.recovery_verification_hash
        if not spent or accounts.has_phrase(recovery.account, spent):
            raise RefusedError(ErrorCode.BAD_REQUEST, "Recovery must bring a new phrase.")
        apply_change(call, recovery.account, request.change)
        accounts.log("recovered", recovery.account, call.address)
    return Done()


def _recovery(call: Call, ticket: str) -> Recovery:
    if recovery := call.services.recoveries.get(ticket):
        return recovery
    raise RefusedError(ErrorCode.FORBIDDEN, _OVER)
