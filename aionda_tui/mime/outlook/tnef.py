"""winmail.dat (MS-OXTNEF).

tnefparse is not used: it cuts zero bytes off the end of attachments, and believes any count.
"""

import struct
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from aionda_tui.base import limits
from aionda_tui.mime.outlook.mapi import (
    BINARY,
    DEEPEST_MESSAGE,
    OBJECT,
    STRING8,
    UNICODE,
    Item,
    Tag,
)
from aionda_tui.mime.reading import Reading, TooCostlyError, UnreadableError

SIGNATURE = b"\x78\x9f\x3e\x22"
_FROM, _SENT, _CODE_PAGE, _NEW_ATTACHMENT, _RECIPIENTS = 0x8000, 0x8005, 0x9007, 0x9002, 0x9004
_PROPERTIES = (0x9003, 0x9005)
_AS_PROPERTY = {
    0x8004: Tag.SUBJECT,
    0x8008: Tag.MESSAGE_CLASS,
    0x800C: Tag.BODY,
    0x800F: Tag.ATTACH_DATA,
    0x8010: Tag.ATTACH_SHORT_NAME,
}
_OF_ATTACHMENT = 2
_SIZES = {1: 4, 2: 4, 3: 4, 4: 4, 5: 8, 6: 8, 7: 8, 0x0A: 4, 0x0B: 4, 0x14: 8, 0x40: 8, 0x48: 16}
_SEVERAL, _FIRST_NAMED, _GUID_BYTES = 0x1000, 0x8000, 16
_SHORTEST_ATTRIBUTE = 11


def read(data: bytes, reading: Reading, depth: int = 0) -> Item:
    reading.spend("wrapped bytes", len(data), limits.WRAPPED_BYTES)
    if depth > DEEPEST_MESSAGE:
        raise TooCostlyError
    cursor, message = _Cursor(data, reading), Item()
    if cursor.take(6)[:4] != SIGNATURE:
        raise UnreadableError
    while cursor.left >= _SHORTEST_ATTRIBUTE:  # Some writers add a line break.
        level, name, _, length = struct.unpack("<BHHI", cursor.take(9))
        if name == _NEW_ATTACHMENT:
            message.attachments.append(Item(code_page=message.code_page))
        is_attachments = level == _OF_ATTACHMENT and message.attachments
        if length > cursor.left:
            message.is_damaged = True
            del message.attachments[len(message.attachments) - bool(is_attachments) :]
            break
        value = cursor.take(length)
        cursor.take(min(2, cursor.left))  # A checksum, which writers are known to get wrong.
        try:
            _add(message.attachments[-1] if is_attachments else message, name, value, reading)
        except TooCostlyError:
            raise
        except UnreadableError:
            message.is_damaged = True
    for one in message.attachments:
        kind, content = one.values.get(Tag.ATTACH_DATA, (BINARY, b""))
        if kind == OBJECT:
            one.values[Tag.ATTACH_DATA] = BINARY, (content := content[_GUID_BYTES:])
            if content.startswith(SIGNATURE):
                one.enclosed = read(content, reading, depth + 1)
    return message


def _add(item: Item, name: int, value: bytes, reading: Reading) -> None:
    """A property says more than the older attribute for the same thing, whichever comes first."""
    if name in _AS_PROPERTY:
        item.values.setdefault(_AS_PROPERTY[name], (STRING8, value))
    elif name == _CODE_PAGE:
        item.code_page = int.from_bytes(value[:4], "little")
    elif name in _PROPERTIES:
        _Cursor(value, reading).properties_into(item)
    elif name == _RECIPIENTS:
        cursor = _Cursor(value, reading)
        for _ in range(cursor.number()):
            item.recipients.append(Item(code_page=item.code_page))
            cursor.properties_into(item.recipients[-1])
    elif name == _FROM:
        sender, _, address = value[8:].partition(b"\0")
        item.values.setdefault(Tag.SENDER_NAME, (STRING8, sender))
        item.values.setdefault(Tag.SENDER_ADDRESS, (STRING8, address.partition(b":")[2]))
    elif name == _SENT:
        with suppress(ValueError, struct.error):
            year, month, day, hour, minute, second = struct.unpack_from("<6H", value)
            sent = datetime(year, month, day, hour, minute, second, tzinfo=UTC)
            ticks = max(0, (sent - datetime(1601, 1, 1, tzinfo=UTC)) // timedelta(seconds=1))
            item.values.setdefault(Tag.SUBMIT_TIME, (BINARY, struct.pack("<Q", ticks * 10**7)))


class _Cursor:
    def __init__(self, data: bytes, reading: Reading) -> None:
        self._data = data
        self._reading = reading
        self.left = len(data)

    def take(self, length: int) -> bytes:
        self._reading.spend("wrapped items", 1, limits.WRAPPED_ITEMS)
        if length > self.left:
            raise UnreadableError
        start = len(self._data) - self.left
        self.left -= length
        return self._data[start : start + length]

    def number(self) -> int:
        return int.from_bytes(self.take(4), "little")

    def properties_into(self, item: Item) -> None:
        for _ in range(self.number()):
            kind, tag = struct.unpack("<HH", self.take(4))
            if tag >= _FIRST_NAMED:
                self.take(_GUID_BYTES)
                self._sized() if self.number() else self.number()
            single = kind & ~_SEVERAL
            if single not in _SIZES and single not in (STRING8, UNICODE, BINARY, OBJECT):
                raise UnreadableError
            for _ in range(1 if kind in _SIZES else self.number()):
                value = self.take(_SIZES[single]) if single in _SIZES else self._sized()
                item.values[tag] = single, value

    def _sized(self) -> bytes:
        value = self.take(self.number())
        self.take(min(-len(value) % 4, self.left))
        return value
