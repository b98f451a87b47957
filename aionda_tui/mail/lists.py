"""What a message's headers say about the mailing list that it came by (RFC 2369 and RFC 2919)."""

import re
from urllib.parse import unquote

from aionda_tui.base.text import clean_line
from aionda_tui.mime.addresses import Address, is_deliverable
from aionda_tui.mime.message import Message

_BRACKETED = re.compile(r"<([^<>]*)>")
_MAILTO = re.compile(r"mailto:([^<>?,\s]+)", re.IGNORECASE)
_LONGEST_ID = 255


def list_id(message: Message) -> str:
    """Such as `dev.example.org`, in lower case. Empty if the message names no list."""
    if not (value := message.headers.get("list-id")):
        return ""
    named = (_BRACKETED.findall(value) or [value])[-1]
    return normal_list_id(named)


def normal_list_id(text: str) -> str:
    """Some lists give their address as their id, and people type it so."""
    return re.sub(r'[\s<>"]', "", clean_line(text)).lower().replace("@", ".")[:_LONGEST_ID]


def list_address(message: Message) -> Address | None:
    """Where the list takes posts. None for a list that takes none, and for other mail."""
    found = (unquote(one) for one in _MAILTO.findall(message.headers.get("list-post")))
    return next((Address("", one) for one in found if is_deliverable(one)), None)
