"""§5.3, §15: changing the password, the phrase, passkeys and devices."""

import uuid

from aionda_tui.base.network import network_of
from aionda_tui.crypto.factors import Kind
from aionda_tui.protocol.account import factors as wire
from aionda_tui.protocol.command import Done
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from server_stub.accounts.handlers import refuse_if_limited
from server_stub.accounts.registry import opaque_identifier
from server_stub.core.routing import Call, Router
from server_stub.factors.changes import apply_change, take_challenge

router = Router()


@router.handles(wire.StartNewPassword)
def start_new_password(call: Call, request: wire.StartNewPassword) -> wire.NewPasswordStarted:
    refuse_if_limited(call, call.services.signups.charge(network_of(call.address)))
    slot_id = str(uuid.uuid4())
    response = call.services.identity.opaque.registration_response(
        opaque_identifier(request.username, slot_id), request.request
    )
    return wire.NewPasswordStarted(slot_id=slot_id, response=response)


@router.handles(wire.GetPasskeyChallenge)
def get_passkey_challenge(call: Call, _request: wire.GetPasskeyChallenge) -> wire.PasskeyChallenge:
    challenge = call.services.passkey_challenges.add(call.account.id)
    return wire.PasskeyChallenge(challenge=challenge)


@router.handles(wire.CheckPasskey)
def check_passkey(call: Call, request: wire.CheckPasskey) -> Done:
    services, account = call.services, call.account
    slots = services.accounts.vault(account).factors.of(Kind.PASSKEY)
    challenge = take_challenge(call, account, request.challenge)
    services.passkeys.verify(account.id, slots, challenge, request.assertion)
    services.accounts.log("passkey_used", account, call.address)
    return Done()


@router.handles(wire.ChangeFactors)
def change_factors(call: Call, request: wire.ChangeFactors) -> Done:
    if call.login.device is not None:
        raise RefusedError(ErrorCode.FORBIDDEN, "This needs the password again.")
    apply_change(call, call.account, request.change)
    return Done()


@router.handles(wire.GetDeviceActivity)
def get_device_activity(call: Call, _request: wire.GetDeviceActivity) -> wire.DeviceActivity:
    return wire.DeviceActivity(last_seen=call.services.accounts.last_seen(call.account))
