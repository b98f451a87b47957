"""A message as Outlook keeps it, in numbered properties (MS-OXPROPS). TNEF and .msg both hold one."""

from dataclasses import dataclass, field
from enum import IntEnum

from aionda_tui.mime import charsets

STRING8, UNICODE, BINARY, OBJECT, INTEGER = 0x1E, 0x1F, 0x102, 0x0D, 0x03
DEEPEST_MESSAGE = 16


class Tag(IntEnum):
    MESSAGE_CLASS = 0x001A
    SUBJECT = 0x0037
    SUBMIT_TIME = 0x0039
    REPRESENTED_NAME = 0x0042
    REPRESENTED_ADDRESS = 0x0065
    TRANSPORT_HEADERS = 0x007D
    RECIPIENT_TYPE = 0x0C15
    SENDER_NAME = 0x0C1A
    SENDER_ADDRESS = 0x0C1F
    DELIVERY_TIME = 0x0E06
    MESSAGE_FLAGS = 0x0E07
    BODY = 0x1000
    RTF = 0x1009
    HTML = 0x1013
    MESSAGE_ID = 0x1035
    REFERENCES = 0x1039
    IN_REPLY_TO = 0x1042
    LAST_VERB = 0x1081
    FLAG_STATUS = 0x1090
    DISPLAY_NAME = 0x3001
    ADDRESS = 0x3003
    ATTACH_DATA = 0x3701
    ATTACH_SHORT_NAME = 0x3704
    ATTACH_LONG_NAME = 0x3707
    ATTACH_MEDIA_TYPE = 0x370E
    ATTACH_CONTENT_ID = 0x3712
    SMTP_ADDRESS = 0x39FE
    INTERNET_CODE_PAGE = 0x3FDE
    MESSAGE_CODE_PAGE = 0x3FFD
    SENDER_SMTP_ADDRESS = 0x5D01
    REPRESENTED_SMTP_ADDRESS = 0x5D02


@dataclass(repr=False)
class Item:
    """A message, a recipient or an attachment."""

    values: dict[int, tuple[int, bytes]] = field(default_factory=dict)
    """By tag, the type and the bytes."""
    code_page: int = 0
    recipients: list["Item"] = field(default_factory=list)
    attachments: list["Item"] = field(default_factory=list)
    enclosed: "Item | None" = None
    """The message that an attachment is."""
    is_damaged: bool = False

    def data(self, tag: Tag) -> bytes:
        return self.values.get(tag, (BINARY, b""))[1]

    def number(self, tag: Tag) -> int:
        kind, data = self.values.get(tag, (INTEGER, b""))
        return int.from_bytes(data[: 4 if kind == INTEGER else 8], "little")

    def text(self, *tags: Tag) -> str:
        """The first of these that is not empty."""
        for kind, data in (self.values[tag] for tag in tags if tag in self.values):
            if kind == UNICODE:
                text = data.decode("utf-16-le", errors="replace").rstrip("\0")
            else:
                text = charsets.decode(data.rstrip(b"\0"), f"cp{self.code_page}")
            if text.strip():
                return text
        return ""
