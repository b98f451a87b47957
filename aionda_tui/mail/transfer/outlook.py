"""An Outlook .msg file as a message that any program can read, with the file itself kept inside."""

from aionda_tui.base import limits
from aionda_tui.base.errors import InputError, LimitError
from aionda_tui.mail.transfer.mbox import Flags
from aionda_tui.mime.body import CONVERTED_FROM
from aionda_tui.mime.outlook import as_mime, msg
from aionda_tui.mime.outlook.mapi import Tag
from aionda_tui.mime.reading import Reading, TooCostlyError, UnreadableError
from aionda_tui.mime.unwrapping import MSG_TYPE

_NOT_MAIL = ("ipm.contact", "ipm.distlist", "ipm.appointment", "ipm.stickynote", "ipm.activity")
_READ, _UNSENT, _FLAGGED, _REPLIES = 1, 8, 2, (102, 103)
_NAME = "original.msg"


def read_msg(data: bytes) -> tuple[bytes, Flags]:
    converter = as_mime.Converter(reading := Reading())
    try:
        item = msg.read(data, reading)
        raw = converter.message(item, as_mime.file_part(CONVERTED_FROM, _NAME, data))
    except TooCostlyError:
        raise LimitError("The Outlook file has too many parts, or nests them too deep.") from None
    except UnreadableError:
        raise InputError("The Outlook file is damaged or cut short.") from None
    if item.text(Tag.MESSAGE_CLASS).lower().startswith(_NOT_MAIL):
        raise InputError(
            "An Outlook contact, appointment or note, not mail."
            " Save contacts as .vcf and appointments as .ics, and import those."
        )
    if not converter.is_complete or len(raw) > limits.MESSAGE_BYTES:
        # The reader then opens the file itself each time, and says what it cannot show.
        raw = as_mime.head(item) + as_mime.file_part(MSG_TYPE, _NAME, data)
    bits = item.number(Tag.MESSAGE_FLAGS)
    return raw, Flags(
        read=bool(bits & _READ),
        starred=item.number(Tag.FLAG_STATUS) == _FLAGGED,
        answered=item.number(Tag.LAST_VERB) in _REPLIES,
        draft=bool(bits & _UNSENT),
    )
