"""Small encrypted records that a user's devices share."""

from aionda_tui.protocol.account import vault_items as wire
from aionda_tui.protocol.command import Done
from server_stub.core.routing import Call, Router
from server_stub.vault_items.slots import ITEMS_CHANGED, VaultItems

router = Router()


def _items(call: Call) -> VaultItems:
    return VaultItems(call.services.db, call.account.id, call.services.epoch)


@router.handles(wire.StoreItems)
def store_items(call: Call, request: wire.StoreItems) -> Done:
    _items(call).store(request.items)
    call.events.add((call.account.id, ITEMS_CHANGED))
    return Done()


@router.handles(wire.ListItemChanges)
def list_item_changes(call: Call, request: wire.ListItemChanges) -> wire.ItemChanges:
    return _items(call).changes(request.after, request.epoch)
