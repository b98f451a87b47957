"""Passing messages between a new device and the one that approves it. The devices check them."""

from aionda_tui.crypto import kem
from aionda_tui.protocol.account import factors as wire
from aionda_tui.protocol.command import Done
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from server_stub.accounts.registry import Account
from server_stub.core.routing import Call, Router

router = Router()


@router.handles(wire.AskApproval)
def ask_approval(call: Call, request: wire.AskApproval) -> wire.Approval:
    approvals, account = call.services.approvals, call.account
    approval = wire.Approval(
        id=approvals.new_id(),
        address=call.address,
        key=kem.PublicKey(request.x25519_public_key, request.mlkem_public_key),
        commitment=request.commitment,
    )
    approvals.take(account.uuid)
    approvals.add(approval, account.uuid)
    call.services.accounts.log("approval_asked", account, call.address)
    return approval


@router.handles(wire.GetApproval)
def get_approval(call: Call, _request: wire.GetApproval) -> wire.Approval:
    return call.services.approvals.get(call.account.uuid) or wire.Approval()


@router.handles(wire.RevealApproval)
def reveal_approval(call: Call, request: wire.RevealApproval) -> Done:
    _approval(call, call.account, request.id).new_nonce = request.new_nonce
    return Done()


@router.handles(wire.AnswerApproval)
def answer_approval(call: Call, request: wire.AnswerApproval) -> Done:
    approval = _approval(call, call.account, request.id)
    approval.old_nonce = approval.old_nonce or request.old_nonce
    approval.wrapped_share = approval.wrapped_share or request.wrapped_share
    approval.wrapped_invitation = approval.wrapped_invitation or request.wrapped_invitation
    approval.refused |= request.refused
    return Done()


def _approval(call: Call, account: Account, wanted: str) -> wire.Approval:
    approval = call.services.approvals.get(account.uuid)
    if approval is None or approval.id != wanted:
        raise RefusedError(ErrorCode.NOT_FOUND, "That request has expired. Start again.")
    return approval
