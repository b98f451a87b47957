"""Reading anyone's chain, and adding to one's own."""

from aionda_tui.protocol.account.factors import FACTORS_CHANGED
from aionda_tui.protocol.command import Done
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.identity import commands as wire
from server_stub.core.routing import Call, Router

router = Router()


@router.handles(wire.GetChains)
def get_chains(call: Call, request: wire.GetChains) -> wire.Chains:
    if len(request.known) > wire.USERS_AT_ONCE:
        raise RefusedError(ErrorCode.TOO_LARGE, "That asks for too many people at once.")
    found = {}
    for user, heads in request.known.items():
        if account := call.services.accounts.by_name(user):
            chain = call.services.chains.of(account)
            if chain and list(chain.heads) != heads:
                found[user] = wire.encoded(chain.records.values())
    return wire.Chains(records=found)


@router.handles(wire.AppendRecords)
def append_records(call: Call, request: wire.AppendRecords) -> Done:
    services, account = call.services, call.account
    with services.db.transaction():
        vault = services.accounts.vault(account)
        is_new = services.chains.append(account, vault, request.records, by_device=True)
    if is_new:
        call.events.add((account.id, FACTORS_CHANGED))
    return Done()
