"""§10.11: public links, for their owner and for those who open them."""

from aionda_tui.protocol.command import Done
from aionda_tui.protocol.drive import links as wire
from aionda_tui.protocol.drive.commands import Chunk
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from server_stub.core.routing import Call, Router
from server_stub.drive.handlers.items import changed
from server_stub.drive.items import Items, stale
from server_stub.drive.links import Visitor

router = Router()


@router.handles_once(wire.CreateLink)
def create_link(call: Call, request: wire.CreateLink) -> Done:
    item = Items(call.services.db, call.account.id).owned(request.item)
    if item.is_folder:
        raise RefusedError(ErrorCode.BAD_REQUEST, "A link is for one file, not a folder.")
    if item.version != request.version:
        raise stale()
    call.services.drive.links.create(item.owner, request)
    return changed(call, {item.owner})


@router.handles_once(wire.RotateLink)
def rotate_link(call: Call, request: wire.RotateLink) -> Done:
    links = call.services.drive.links
    links.rotate(links.owned(call.account.id, request.link), request.envelope)
    return Done()


@router.handles_once(wire.RevokeLink)
def revoke_link(call: Call, request: wire.RevokeLink) -> Done:
    links = call.services.drive.links
    links.revoke(links.owned(call.account.id, request.link))
    return changed(call, {call.account.id})


@router.handles_once(wire.NoteLinkMailed)
def link_mailed(call: Call, request: wire.NoteLinkMailed) -> Done:
    links = call.services.drive.links
    links.log(links.owned(call.account.id, request.link), wire.Event.EMAIL_SENT)
    return Done()


@router.handles(wire.ListLinks)
def list_links(call: Call, _request: wire.ListLinks) -> wire.LinkRecords:
    return wire.LinkRecords(links=call.services.drive.links.records(call.account.id))


@router.handles(wire.GetLinkHistory)
def link_history(call: Call, request: wire.GetLinkHistory) -> wire.History:
    links = call.services.drive.links
    return wire.History(blocks=links.history(links.owned(call.account.id, request.link)))


@router.handles(wire.FetchMeta)
def fetch_meta(call: Call, request: wire.FetchMeta) -> wire.LinkMeta:
    return call.services.drive.visits.meta(request, Visitor(call.address))


@router.handles(wire.Unlock)
def unlock(call: Call, request: wire.Unlock) -> wire.Unlocked:
    return call.services.drive.visits.unlock(request, Visitor(call.address))


@router.handles(wire.DownloadChunk)
def download_chunk(call: Call, request: wire.DownloadChunk) -> Chunk:
    return call.services.drive.visits.chunk(request, Visitor(call.address))


@router.handles(wire.ConfirmDownload)
def confirm_download(call: Call, request: wire.ConfirmDownload) -> Done:
    return call.services.drive.visits.confirm(request, Visitor(call.address))
