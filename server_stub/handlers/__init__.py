"""The commands of `/e`, a module per feature."""

from server_stub.handlers import account, chat, drive, drive_links, mail, send
from server_stub.routing import Router

ROUTER = Router(
    account.router, mail.router, send.router, chat.router, drive.router, drive_links.router
)
