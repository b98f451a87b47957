"""§17: companies and their archives. No ciphertext is handed out before that is in the trail."""

from aionda_tui.protocol.archive import commands as wire
from aionda_tui.protocol.archive.commands import Action, OrderKind, Right
from aionda_tui.protocol.archive.orders import parse_ranges
from aionda_tui.protocol.command import Done
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from server_stub.archive import orders
from server_stub.archive.blocks import BlockStore
from server_stub.archive.companies import Member
from server_stub.archive.people import People
from server_stub.archive.trail import Origin, Trail
from server_stub.core.routing import Call, Router

router = Router()
_PURPOSES = {
    "list": Action.ARCHIVE_DECRYPT,
    "search": Action.SEARCH_ARCHIVE,
    "verify": Action.VERIFY_CHAIN,
    "export": Action.EXPORT_REPORT,
}
_HOLDS = {OrderKind.HOLD: Action.LEGAL_HOLD_SET, OrderKind.RELEASE: Action.LEGAL_HOLD_RELEASED}
_DETAIL_CHARACTERS = 200


def _reader(call: Call) -> Member:
    return People(call).caller().require(Right.READ)


def _trail(call: Call, member: Member) -> Trail:
    return Trail(call.services.db, call.services.config.clock, member.company)


def _record(call: Call, member: Member, action: str, **facts: str) -> None:
    _trail(call, member).record(action, member, Origin.of(call.login, call.address), **facts)


@router.handles(wire.GetStanding)
def standing(call: Call, _request: wire.GetStanding) -> wire.Standing:
    return People(call).standing()


@router.handles_once(wire.CreateCompany)
def create(call: Call, request: wire.CreateCompany) -> Done:
    People(call).found(request)
    return Done()


@router.handles_once(wire.GrantRole)
def grant(call: Call, request: wire.GrantRole) -> Done:
    People(call).grant(request)
    return Done()


@router.handles_once(wire.Join)
def join(call: Call, request: wire.Join) -> Done:
    People(call).join(request)
    return Done()


@router.handles_once(wire.Leave)
def leave(call: Call, request: wire.Leave) -> Done:
    People(call).leave(request.company)
    return Done()


@router.handles_once(wire.RemoveMember)
def remove(call: Call, request: wire.RemoveMember) -> Done:
    People(call).remove(request.username)
    return Done()


@router.handles(wire.ListPeople)
def people(call: Call, _request: wire.ListPeople) -> wire.People:
    return wire.People(people=People(call).listed())


@router.handles(wire.GetBlocks)
def blocks(call: Call, request: wire.GetBlocks) -> wire.Blocks:
    member = _reader(call)
    if request.purpose == "export":
        member.require(Right.EXPORT)
    page = BlockStore(call.services.db, member.company).page(request)
    if action := _PURPOSES.get(request.purpose):
        numbers = sorted(one.block.block_number for one in page.blocks)
        parts = "content" if request.with_content else "metadata"
        detail = f"{parts} of blocks {numbers[0]}-{numbers[-1]}" if numbers else "no blocks"
        _record(call, member, action, detail=detail)
    return page


@router.handles(wire.ReadBlock)
def read(call: Call, request: wire.ReadBlock) -> wire.StoredBlock:
    member = _reader(call)
    if (stored := BlockStore(call.services.db, member.company).one(request.number)) is None:
        raise RefusedError(ErrorCode.NOT_FOUND, f"There is no block {request.number}.")
    with call.services.db.transaction():
        for action in (Action.ARCHIVE_DECRYPT, request.action) if stored.content else ():
            detail = f"block {request.number}"
            _record(call, member, action, target=stored.block.email_hash, detail=detail)
    return stored


@router.handles(wire.GetAudit)
def audit(call: Call, request: wire.GetAudit) -> wire.AuditPage:
    return _trail(call, _reader(call)).page(request)


@router.handles(wire.GetOrders)
def list_orders(call: Call, request: wire.GetOrders) -> wire.Orders:
    return orders.page(call.services.db, _reader(call).company, request.first)


@router.handles(wire.GiveOrder)
def give_order(call: Call, request: wire.GiveOrder) -> Done:
    _carry_out(call, request)
    if request.order.kind == OrderKind.PURGE:  # The write-ahead log still has the old pages.
        call.services.db.run("PRAGMA wal_checkpoint(TRUNCATE)")
    return Done()


@Router().handles_once(wire.GiveOrder)
def _carry_out(call: Call, request: wire.GiveOrder) -> Done:
    member, order, db = _reader(call), request.order, call.services.db
    orders.carry_out(db, member, request, call.services.config.clock())
    kind, target = OrderKind(order.kind), ""
    if kind is OrderKind.RETENTION:
        detail = f"retention of {order.subject} years"
    elif order.subject.isdigit():
        [[number]] = parse_ranges(order.subject)
        page = BlockStore(db, member.company).page(wire.GetBlocks("chain", number, number + 1))
        target = "".join(one.block.email_hash for one in page.blocks)
        detail = f"block {number}"
    else:
        detail = f"blocks {order.subject[:_DETAIL_CHARACTERS]}"
    _record(
        call,
        member,
        _HOLDS.get(kind, Action.ADMIN_ACCESS),
        target=target,
        detail=f"purged {detail}" if kind is OrderKind.PURGE else detail,
        anchor=f"orders:{order.number}:{order.hash}",
    )
    return Done()


@router.handles_once(wire.ReportVerdict)
def verdict(call: Call, request: wire.ReportVerdict) -> Done:
    member = _reader(call)
    call.services.db.run(
        "UPDATE companies SET chain_state = ? WHERE uuid = ?",
        "valid" if request.valid else "broken",
        member.company,
    )
    action = Action.CHAIN_VERIFIED_OK if request.valid else Action.CHAIN_VERIFIED_BROKEN
    _record(call, member, action, detail=request.detail)
    return Done()
