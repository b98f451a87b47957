"""Replacing an account's list of factors, and with it everything that hangs on them, at once."""

from aionda_tui.crypto.factors import Factors, Kind, Slot
from aionda_tui.crypto.signing import VerifyKey
from aionda_tui.protocol.account.factors import FACTORS_CHANGED, Change
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from server_stub.accounts.registry import Account
from server_stub.core.routing import Call


def apply_change(call: Call, account: Account, change: Change) -> None:
    services, accounts = call.services, call.services.accounts
    with services.db.transaction():
        vault = accounts.vault(account)
        old, new = vault.factors, change.factors
        if new == old:  # A repeat, after a lost reply.
            return
        check_list(new, vault.authority_key)
        if change.previous != old.revision or new.revision <= old.revision:
            raise RefusedError(
                ErrorCode.CONFLICT, "Another device has just changed the account. Try again."
            )
        added, removed = _missing(new, old), _missing(old, new)
        brought = {
            Kind.PASSWORD: bool(change.opaque_record),
            Kind.PHRASE: bool(change.recovery_verification_hash),
            Kind.PASSKEY: bool(change.passkey),
        }
        if any(sum(one.kind is kind for one in added) != brought[kind] for kind in brought):
            raise RefusedError(ErrorCode.BAD_REQUEST, "A new factor comes without its proof.")
        vault.factors = new
        accounts.save_vault(account, vault)
        services.chains.append(account, vault, change.records)
        for slot in removed:
            _remove(call, account, slot)
        for slot in added:
            _add(call, account, slot, change)
    call.events.add((account.id, FACTORS_CHANGED))


def check_list(factors: Factors, authority_key: bytes) -> None:
    factors.check(VerifyKey(authority_key))
    factors.only(Kind.PASSWORD)
    factors.only(Kind.PHRASE)
    if len({slot.id for slot in factors.slots}) != len(factors.slots):
        raise RefusedError(ErrorCode.BAD_REQUEST, "Two factors have one id.")


def take_challenge(call: Call, account: Account, challenge: str) -> str:
    if call.services.passkey_challenges.take(challenge) != account.id:
        raise RefusedError(ErrorCode.CHALLENGE, "The passkey took too long. Try again.")
    return challenge


def _missing(these: Factors, there: Factors) -> list[Slot]:
    present = {(slot.kind, slot.id) for slot in there.slots}
    return [slot for slot in these.slots if (slot.kind, slot.id) not in present]


def _remove(call: Call, account: Account, slot: Slot) -> None:
    services = call.services
    if slot.kind is Kind.DEVICE:
        services.accounts.end_logins(account, slot.id)
        services.chat.remove_device(account, slot.id)
    elif slot.kind is Kind.PASSKEY:
        services.passkeys.remove(account.id, slot)
    else:
        return
    services.accounts.log(f"{slot.kind}_removed", account, call.address)


def _add(call: Call, account: Account, slot: Slot, change: Change) -> None:
    services, event = call.services, f"{slot.kind}_added"
    if slot.kind is Kind.PASSWORD:
        record = services.identity.opaque.record(change.opaque_record)
        services.accounts.save_opaque_record(account, record)
        own = call.maybe_login.token_digest if call.maybe_login else b""
        services.accounts.end_logins(account, None, but=own)
        event = "password_changed"
    elif slot.kind is Kind.PHRASE and change.recovery_verification_hash:
        services.accounts.save_recovery_verifier(account, change.recovery_verification_hash)
        event = "phrase_changed"
    elif slot.kind is Kind.PASSKEY and change.passkey:
        challenge = take_challenge(call, account, change.passkey.challenge)
        services.passkeys.register(account.id, slot, challenge, change.passkey.registration)
        services.passkeys.verify(account.id, [slot], challenge, change.passkey.assertion)
    services.accounts.log(event, account, call.address)
