"""The mark on mail that came by SMTP, and yet names a sender of the server's own domain.

The server checks the sender only of what its users send. The mark is a header in front of the
message, so it is sealed and exported with it, and a sender can add it but never take it away.
"""

from collections.abc import Callable

from aionda_tui.mime.addresses import with_ascii_domain
from aionda_tui.mime.message import Message

_NAME = "X-Aionda-Outside"


def mark_for(message: Message, is_local: Callable[[str], bool]) -> bytes:
    """What to put in front of inbound mail. For other senders' mail, that is nothing."""
    senders = [message.sender, *message.addresses("from")]
    claims = any(is_local(with_ascii_domain(one.address.rstrip("."))) for one in senders)
    return f"{_NAME}: yes\r\n".encode() if claims else b""


def came_from_outside(message: Message) -> bool:
    return bool(message.headers.get(_NAME.lower()))
