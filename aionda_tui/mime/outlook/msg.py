"""The .msg files that Outlook saves and attaches (MS-OXMSG)."""

import re
import struct

from aionda_tui.base import limits
from aionda_tui.mime.outlook.compound_file import SIGNATURE, CompoundFile, Entry
from aionda_tui.mime.outlook.mapi import DEEPEST_MESSAGE, OBJECT, Item, Tag
from aionda_tui.mime.reading import Reading, TooCostlyError, UnreadableError

_PROPERTIES = "__properties_version1.0"
_VALUE = re.compile("__substg1\\.0_([0-9a-f]{4})([0-9a-f]{4})")
_FIXED = struct.Struct("<HH4x8s")
_FIXED_TYPES = (0x03, 0x40)
_TOP_HEADER, _ENCLOSED_HEADER, _OTHER_HEADER = 32, 24, 8
_WANTED = set(map(int, Tag))
# Only the body's code page may be named. Its 8-bit strings are then in Windows' for that script.
_WINDOWS_PAGES = {
    20866: 1251,
    21866: 1251,
    28595: 1251,
    28592: 1250,
    28597: 1253,
    28599: 1254,
    50220: 932,
    50221: 932,
    50222: 932,
    51932: 932,
}


def is_msg(data: bytes) -> bool:
    """Word and Excel once wrote the same kind of container."""
    return data.startswith(SIGNATURE) and _PROPERTIES.encode("utf-16-le") in data


def read(data: bytes, reading: Reading) -> Item:
    file = CompoundFile(data, reading)
    return _Reader(file, reading).item(file.root, _TOP_HEADER, 0, 0)


class _Reader:
    def __init__(self, file: CompoundFile, reading: Reading) -> None:
        self._file = file
        self._reading = reading

    def item(self, storage: Entry, header: int, code_page: int, depth: int) -> Item:
        if depth > 2 * DEEPEST_MESSAGE:
            raise TooCostlyError
        entries = {one.name.lower(): one for one in self._file.children(storage)}
        if _PROPERTIES not in entries:
            raise UnreadableError
        item = self._fixed_values(self._file.read(entries[_PROPERTIES])[header:])
        named = item.number(Tag.INTERNET_CODE_PAGE)
        page = item.number(Tag.MESSAGE_CODE_PAGE) or _WINDOWS_PAGES.get(named, named)
        item.code_page = page = page or code_page
        for name, entry in sorted(entries.items()):
            if name.startswith("__recip_"):
                item.recipients.append(self.item(entry, _OTHER_HEADER, page, depth + 1))
            elif name.startswith("__attach_"):
                item.attachments.append(self.item(entry, _OTHER_HEADER, page, depth + 1))
            elif (value := _VALUE.fullmatch(name)) and (tag := int(value[1], 16)) in _WANTED:
                if not entry.is_storage:
                    item.values[tag] = int(value[2], 16), self._file.read(entry)
                elif any(one.name == _PROPERTIES for one in self._file.children(entry)):
                    item.enclosed = self.item(entry, _ENCLOSED_HEADER, page, depth + 1)
                else:  # An embedded OLE object, which only its own program can open.
                    item.values[tag] = OBJECT, b""
        return item

    def _fixed_values(self, table: bytes) -> Item:
        count = len(table) // _FIXED.size
        self._reading.spend("wrapped items", count, limits.WRAPPED_ITEMS)
        rows = _FIXED.iter_unpack(table[: count * _FIXED.size])
        return Item({tag: (kind, value) for kind, tag, value in rows if kind in _FIXED_TYPES})
