"""§10: files, folders and shares."""

from collections.abc import Callable

from aionda_tui.protocol.command import Done, Record
from aionda_tui.protocol.drive import commands as wire
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.transport.envelope import Codec
from server_stub.core.routing import C, Call, Handler, Router
from server_stub.drive.items import Item, Items, stale
from server_stub.drive.listing import listing, person

router = Router()


def _items(call: Call) -> Items:
    return Items(call.services.db, call.account.id)


def changed(call: Call, accounts: set[int]) -> Done:
    call.events |= {(account, "drive.changed") for account in accounts}
    return Done()


def _frees_content(command: type[C]) -> Callable[[Handler[C]], Handler[C]]:
    """Like `handles_once`. What the change let go of is removed once it has committed."""

    def register(handler: Handler[C]) -> Handler[C]:
        once = Router().handles_once(command)(handler)

        def then_collect(call: Call, request: C) -> Record:
            result = once(call, request)
            call.services.drive.blobs.collect()
            return result

        return router.handles(command)(then_collect)

    return register


@router.handles(wire.ListDrive)
def list_drive(call: Call, request: wire.ListDrive) -> wire.Listing:
    db, drive, account = call.services.db, call.services.drive, call.account
    with db.transaction():  # One consistent picture.
        quota = drive.uploads.quota(account.id)
        found = listing(db, account, quota, drive.links.live_by_item(account.id))
    return wire.Listing(quota=quota, tag=found.tag) if found.tag == request.tag else found


@router.handles(wire.GetPerson)
def get_person(call: Call, request: wire.GetPerson) -> wire.Person:
    return person(call.services.db, request.username)


@router.handles_once(wire.CreateFolder)
def create_folder(call: Call, request: wire.CreateFolder) -> Done:
    items = _items(call)
    owner = items.owner_inside(request.parent)
    call.services.drive.uploads.check_new(owner, request.version)
    if items.find(request.item):
        raise stale()
    call.services.db.run(
        "INSERT INTO drive_items VALUES (?, ?, ?, ?, 1, 0, ?)",
        *(request.item, owner, request.parent, request.version, request.description),
    )
    return changed(call, items.settle(request.item, request.bundles))


@router.handles(wire.BeginUpload)
def begin_upload(call: Call, request: wire.BeginUpload) -> wire.UploadState:
    return wire.UploadState(received=call.services.drive.uploads.begin(call.account.id, request))


@router.handles(wire.PutChunk)
def put_chunk(call: Call, request: wire.PutChunk) -> Done:
    call.services.drive.uploads.put(call.account.id, request)
    return Done()


@_frees_content(wire.FinishUpload)
def finish_upload(call: Call, request: wire.FinishUpload) -> Done:
    drive, items = call.services.drive, _items(call)
    item_id = drive.uploads.finish(call.account.id, request)
    concerned = items.settle(item_id, request.bundles)
    drive.links.revoke_orphans(items.readable(item_id).owner, "new version")
    return changed(call, concerned)


@_frees_content(wire.AbortUpload)
def abort_upload(call: Call, request: wire.AbortUpload) -> Done:
    call.services.drive.uploads.abort(call.account.id, request.version)
    return changed(call, {call.account.id})


@router.handles(wire.GetChunk)
def get_chunk(call: Call, request: wire.GetChunk) -> wire.Chunk:
    with call.services.db.transaction():  # Or a new version could take the content away halfway.
        item = _items(call).readable(request.item)
        if item.version != request.version:
            raise RefusedError(ErrorCode.DRIVE_STALE, "There is a newer version now. Try again.")
        data = call.services.drive.blobs.read(item.version, item.size, request.index)
    return wire.Chunk(data=data)


@router.handles_once(wire.RenameItem)
def rename(call: Call, request: wire.RenameItem) -> Done:
    items = _items(call)
    item = items.writable(request.item)
    _update(call, item, item.parent, request)
    return changed(call, items.holders(item.id))


@_frees_content(wire.MoveItem)
def move(call: Call, request: wire.MoveItem) -> Done:
    items = _items(call)
    item = items.writable(request.item)
    items.check_move(item, request.parent)
    _update(call, item, request.parent, request)
    return _rights_changed(call, item, request.bundles)


def _rights_changed(call: Call, item: Item, bundles: list[wire.KeyBundle]) -> Done:
    concerned = _items(call).settle(item.id, bundles)
    call.services.drive.uploads.drop_forbidden(item.owner)
    return changed(call, concerned)


def _update(
    call: Call, item: Item, parent: str | None, request: wire.RenameItem | wire.MoveItem
) -> None:
    if item.revision != request.revision:
        raise stale()
    call.services.db.run(
        "UPDATE drive_items SET parent = ?, description = ?, revision = revision + 1 WHERE id = ?",
        *(parent, request.description, item.id),
    )


@_frees_content(wire.DeleteItem)
def delete(call: Call, request: wire.DeleteItem) -> Done:
    items = _items(call)
    item = items.owned(request.item)
    concerned = items.settle(item.id)
    call.services.db.run("DELETE FROM drive_items WHERE id = ?", item.id)
    call.services.drive.links.revoke_orphans(item.owner, "file deleted")
    return changed(call, concerned)


@_frees_content(wire.ShareItem)
def share(call: Call, request: wire.ShareItem) -> Done:
    items, terms = _items(call), request.share
    item, member = items.owned(terms.item), call.services.accounts.by_name(terms.username)
    if member is None or member.id == item.owner:
        raise RefusedError(ErrorCode.BAD_REQUEST, "Name another user of this server.")
    call.services.db.run(
        "REPLACE INTO drive_shares VALUES (?, ?, ?, ?)",
        *(item.id, member.id, terms.right is wire.Right.FULL, Codec.MSGPACK.encode(terms)),
    )
    return _rights_changed(call, item, request.bundles)


@_frees_content(wire.UnshareItem)
def unshare(call: Call, request: wire.UnshareItem) -> Done:
    """By the owner, or by a member who wants to leave."""
    items, member = _items(call), call.services.accounts.by_name(request.username)
    item = items.readable(request.item) if member == call.account else items.owned(request.item)
    if member is None or not call.services.db.value(
        "DELETE FROM drive_shares WHERE item = ? AND account = ? RETURNING 1", item.id, member.id
    ):
        raise RefusedError(ErrorCode.NOT_FOUND, "There is no such share.")
    return _rights_changed(call, item, [])
