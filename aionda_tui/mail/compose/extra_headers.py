"""Headers that the user adds to a draft, such as Reply-To or X-Priority."""

import re
from collections.abc import Iterable

from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.base.text import clean_line
from aionda_tui.mime.addresses import parse_typed_addresses
from aionda_tui.mime.compose import ADDRESS_FIELDS
from aionda_tui.mime.headers import decode_words
from aionda_tui.mime.message import Message

Header = tuple[str, str]
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_.-]{0,49}")
_RESERVED = re.compile(
    "from|sender|to|cc|bcc|subject|date|message-id|in-reply-to|references|mime-version|received"
    "|return-path|content-.*|resent-.*|x-aionda-.*",
    re.IGNORECASE,
)
_MOST_CHARACTERS = 8000


def checked(headers: Iterable[Header]) -> list[Header]:
    """Each value as one clean line. Raises InputError for a header that cannot be sent."""
    found = [(name.strip(), clean_line(value)) for name, value in headers]
    for name, value in found:
        if not _NAME.fullmatch(name):
            raise InputError(f"“{clean_line(name)[:60]}” cannot be the name of a header.")
        if _RESERVED.fullmatch(name):
            raise InputError(f"{name} is a header that aionda writes itself.")
        if name.lower() in ADDRESS_FIELDS:
            parse_typed_addresses(value)
    if sum(len(name) + len(value) for name, value in found) > _MOST_CHARACTERS:
        raise LimitError(f"Added headers can have {_MOST_CHARACTERS:,} characters in all.")
    return [(name, value) for name, value in found if value]


def of_sent(message: Message) -> list[Header]:
    """For a message that was finished here and is taken back. Other programs' headers are not kept."""
    if not re.fullmatch(r"[0-9a-f]{32}@.+", message.message_id) or message.headers.get("received"):
        return []
    fields = message.headers.items()
    return [(name, decode_words(value)) for name, value in fields if not _RESERVED.fullmatch(name)]
