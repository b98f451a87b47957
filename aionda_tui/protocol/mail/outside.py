"""The mark on mail that came by SMTP, and yet names a sender of the server's own domain.

The server checks the sender only of what its users send. The mark is the comment of the gzip frame
(RFC 1952) around the original. So it is sealed with the message, a sender can neither add nor remove
it, and the message's own bytes stay as they came.
"""

from collections.abc import Callable

from aionda_tui.mime.addresses import with_ascii_domain
from aionda_tui.mime.message import Message

_FIXED_HEADER = 10
_WITH_COMMENT = b"\x1f\x8b\x08\x10"
_COMMENT = b"aionda-outside-v1\0"
MARK_BYTES = _FIXED_HEADER + len(_COMMENT)


def names_local_sender(message: Message, is_local: Callable[[str], bool]) -> bool:
    senders = [message.sender, *message.addresses("from")]
    return any(is_local(with_ascii_domain(one.address.rstrip("."))) for one in senders)


def marked(gzipped: bytes) -> bytes:
    """For a frame as `compress` makes it, whose header has no optional field."""
    rest_of_header = gzipped[len(_WITH_COMMENT) : _FIXED_HEADER]
    return _WITH_COMMENT + rest_of_header + _COMMENT + gzipped[_FIXED_HEADER:]


def is_marked(gzipped: bytes) -> bool:
    """The first MARK_BYTES are enough."""
    return gzipped.startswith(_WITH_COMMENT) and gzipped.startswith(_COMMENT, _FIXED_HEADER)
