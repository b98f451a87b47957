"""Every command of `/e`, gathered from the features."""

from server_stub.accounts import handlers as accounts
from server_stub.archive import handlers as archive
from server_stub.chat import handlers as chat
from server_stub.core import handlers as core
from server_stub.core.routing import Router
from server_stub.drive.handlers import items, links
from server_stub.factors.handlers import approval, changes, recovery
from server_stub.identity_chains import handlers as identity_chains
from server_stub.mail.handlers import aliases, folder_shares, messages, sending
from server_stub.vault_items import handlers as vault_items

ROUTER = Router(
    core.router,
    accounts.router,
    *(approval.router, changes.router, recovery.router),
    *(aliases.router, folder_shares.router, messages.router, sending.router),
    identity_chains.router,
    chat.router,
    *(items.router, links.router),
    archive.router,
    vault_items.router,
)
