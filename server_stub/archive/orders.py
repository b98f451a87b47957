"""§17.7: taking a signed order, and carrying it out."""

import msgspec

from aionda_tui.base import limits
from aionda_tui.base.database import Database, marks
from aionda_tui.crypto.archive import digest
from aionda_tui.protocol.archive import commands as wire
from aionda_tui.protocol.archive.commands import Order, OrderKind
from aionda_tui.protocol.archive.orders import NEEDS, BadOrderError, Policy, parse_ranges
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from server_stub.archive.blocks import BlockStore
from server_stub.archive.companies import Member, company

_COLUMNS = ", ".join(f"CAST({name} AS TEXT)" for name in Order.__struct_fields__[1:])
_PAGE = 200


def page(db: Database, company_id: str, first: int, limit: int = _PAGE) -> wire.Orders:
    rows = db.rows(
        f"SELECT CAST(reason AS BLOB), CAST(number AS INTEGER), {_COLUMNS} FROM archive_orders"
        " WHERE company = ? AND number >= ? ORDER BY number LIMIT ?",
        *(company_id, first, limit + 1),
    )
    orders = [wire.StoredOrder(Order(*row), reason or b"") for reason, *row in rows[:limit]]
    return wire.Orders(orders=orders, more=len(rows) > limit)


def retention_years(db: Database, company_id: str) -> int:
    years = db.value(
        "SELECT CAST(subject AS INTEGER) FROM archive_orders WHERE company = ? AND kind = ?"
        " ORDER BY number DESC LIMIT 1",
        *(company_id, OrderKind.RETENTION.value),
    )
    return max(0, int(years or limits.RETENTION_YEARS))


def carry_out(db: Database, member: Member, request: wire.GiveOrder, now: float) -> None:
    """Inside a transaction."""
    order = request.order
    if order.kind not in NEEDS:
        raise RefusedError(ErrorCode.BAD_REQUEST, "The server knows no such order.")
    member.require(NEEDS[OrderKind(order.kind)])
    policy = Policy(company(db, member.company).charter)
    try:
        for earlier in page(db, member.company, 0, 2**31).orders:
            policy.apply(earlier.order)
        if order.prev_hash != policy.head:
            raise RefusedError(
                ErrorCode.CONFLICT, "Someone has just given another order. Try again."
            )
        if order.actor != member.account.username or order.reason_hash != digest(request.reason):
            raise BadOrderError("names another actor or another reason")
        if order.timestamp < wire.timestamp(now - limits.ARCHIVE_CLOCK_SKEW):
            raise BadOrderError("is dated in the past")
        policy.admit(order, now)
        if order.kind != OrderKind.RETENTION:
            _touch_blocks(BlockStore(db, member.company), order, policy.cutoff(wire.timestamp(now)))
    except BadOrderError as error:
        raise RefusedError(ErrorCode.BAD_REQUEST, f"The order {error}.") from None
    values = (member.company, *msgspec.structs.astuple(order), request.reason)
    db.run(f"INSERT INTO archive_orders VALUES ({marks(values)})", *values)


def _touch_blocks(blocks: BlockStore, order: Order, cutoff: str) -> None:
    total = blocks.total()
    for numbers in parse_ranges(order.subject):
        if numbers[-1] >= total:
            raise BadOrderError(f"names block {numbers[-1]}, which does not exist")
        if order.kind == OrderKind.PURGE:
            if blocks.newest_in(numbers) > cutoff:
                raise BadOrderError("names mail that has not expired")
            blocks.purge(numbers)
