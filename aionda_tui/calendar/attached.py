"""The calendar file in a message, and the character set that the message gives for it."""

from collections.abc import Callable, Iterator

from aionda_tui.mime.message import Attachment, Message
from aionda_tui.mime.structure import Part, split

_MEDIA_TYPES = ("text/calendar", "text/x-vcalendar", "application/ics")
_SUFFIXES = (".ics", ".vcs")


def calendar_part(message: Message) -> Attachment | None:
    parts = [one for kind in _MEDIA_TYPES for one in message.attachments if one.media_type == kind]
    parts += [one for one in message.attachments if one.name.lower().endswith(_SUFFIXES)]
    return parts[0] if parts else None


def charset_of(file: Attachment, message: Message, raw: Callable[[], bytes]) -> str:
    """The one that its part declares, or else that of the message's text. Empty if there is none."""
    if file.data.isascii() and b"\x1b" not in file.data:
        return ""
    same = (
        one.parameters.get("charset", "")
        for one in _leaves(split(raw()))
        if one.media_type == file.media_type and one.body() == file.data
    )
    return next(same, "") or message.headers.charset


def _leaves(part: Part) -> Iterator[Part]:
    if not part.children:
        yield part
    for child in part.children:
        yield from _leaves(child)
