"""An archive as the server tells it, page by page. Nothing in here has been checked."""

from collections.abc import Iterator

from aionda_tui.account.session import Session
from aionda_tui.base.errors import IntegrityError
from aionda_tui.protocol.archive import commands as wire


def block_pages(session: Session, request: wire.GetBlocks) -> Iterator[wire.Blocks]:
    while True:
        yield (page := session.call(request))
        if not page.more:
            return
        _turn(request, [one.block.block_number for one in page.blocks])


def audit_pages(session: Session, request: wire.GetAudit) -> Iterator[wire.AuditPage]:
    while True:
        yield (page := session.call(request))
        if not page.more:
            return
        _turn(request, [one.number for one in page.entries])


def orders(session: Session) -> list[wire.StoredOrder]:
    found: list[wire.StoredOrder] = []
    while True:
        page = session.call(wire.GetOrders(first=len(found)))
        found += page.orders
        if not page.more or not page.orders or found[-1].order.number != len(found) - 1:
            return found


def _turn(request: wire.GetBlocks | wire.GetAudit, numbers: list[int]) -> None:
    if not numbers or not request.first <= numbers[-1] < request.end:
        raise IntegrityError("The server sent another part of the archive than was asked for.")
    if request.newest_first:
        request.end = numbers[-1]
    else:
        request.first = numbers[-1] + 1
