"""The commands of `/e`, a module per feature."""

from server_stub.handlers import (
    account,
    aliases,
    archive,
    chat,
    drive,
    drive_links,
    folder_shares,
    guardian,
    mail,
    send,
    vault_items,
)
from server_stub.routing import Router

ROUTER = Router(
    account.router,
    aliases.router,
    archive.router,
    chat.router,
    drive.router,
    drive_links.router,
    folder_shares.router,
    guardian.router,
    mail.router,
    send.router,
    vault_items.router,
)
