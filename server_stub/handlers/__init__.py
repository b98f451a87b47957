"""The commands of `/e`, a module per feature."""

from server_stub.handlers import (
    account,
    aliases,
    approval,
    archive,
    chat,
    drive,
    drive_links,
    factors,
    folder_shares,
    guardian,
    mail,
    recovery,
    send,
    vault_items,
)
from server_stub.routing import Router

ROUTER = Router(
    account.router,
    aliases.router,
    approval.router,
    archive.router,
    chat.router,
    drive.router,
    drive_links.router,
    factors.router,
    folder_shares.router,
    guardian.router,
    mail.router,
    recovery.router,
    send.router,
    vault_items.router,
)
