"""Writers of Outlook's formats, after MS-OXTNEF, MS-OXMSG and MS-CFB, for samples and for tests.

Properties are a mapping from tag to value. An int is a 32-bit number, a str is Unicode, bytes are
binary, and a pair is a property type with the bytes of its value.
"""

import struct

_END, _FREE, _TABLE = 0xFFFFFFFE, 0xFFFFFFFF, 0xFFFFFFFD
_MESSAGE_INTERFACE = bytes.fromhex("0703020000000000c000000000000046")

Value = int | str | bytes | tuple[int, bytes]
Properties = dict[int, Value]
Storage = dict[str, "bytes | Storage"]


def _typed(value: Value) -> tuple[int, bytes]:
    if isinstance(value, int):
        return 0x03, struct.pack("<I", value)
    if isinstance(value, str):
        return 0x1F, value.encode("utf-16-le")
    return (0x102, value) if isinstance(value, bytes) else value


def tnef(message: Properties, *attachments: Properties, code_page: int = 1252) -> bytes:
    pieces = [
        b"\x78\x9f\x3e\x22\x01\x00",
        tnef_attribute(1, 0x00089006, struct.pack("<I", 0x10000)),
        tnef_attribute(1, 0x00069007, struct.pack("<II", code_page, 0)),
        tnef_attribute(1, 0x00069003, _tnef_properties(message)),
    ]
    for one in attachments:
        pieces.append(tnef_attribute(2, 0x00069002, b"\1\0" + b"\xff" * 8 + bytes(4)))
        pieces.append(tnef_attribute(2, 0x00069005, _tnef_properties(one)))
    return b"".join(pieces)


def tnef_enclosing(inner: bytes) -> Properties:
    return {0x3705: 5, 0x3701: (0x0D, _MESSAGE_INTERFACE + inner)}


def tnef_attribute(level: int, name: int, value: bytes) -> bytes:
    head = struct.pack("<BII", level, name, len(value))
    return head + value + struct.pack("<H", sum(value) % 0x10000)


def _tnef_properties(properties: Properties) -> bytes:
    pieces = [struct.pack("<I", len(properties))]
    for tag, value in properties.items():
        kind, data = _typed(value)
        pieces.append(struct.pack("<HH", kind, tag))
        if tag >= 0x8000:  # Named by a number within a set.
            pieces.append(bytes(16) + struct.pack("<II", 0, tag))
        if kind not in (0x03, 0x40):
            data += {0x1E: b"\0", 0x1F: b"\0\0"}.get(kind, b"")
            data = struct.pack("<II", 1, len(data)) + data + bytes(-len(data) % 4)
        pieces.append(data)
    return b"".join(pieces)


def msg_storage(
    properties: Properties,
    recipients: tuple[Properties, ...] = (),
    attachments: tuple[Properties | Storage, ...] = (),
    header: int = 32,
) -> Storage:
    """An attachment may be the storage of a message, which then has a `header` of 24."""
    storage: Storage = {}
    table = struct.pack("<8x4I8x", *2 * (len(recipients), len(attachments)))[:header]
    for tag, value in properties.items():
        kind, data = _typed(value)
        if kind not in (0x03, 0x40):
            storage[f"__substg1.0_{tag:04X}{kind:04X}"], data = data, struct.pack("<I", len(data))
        table += struct.pack("<HHI8s", kind, tag, 6, data)
    storage["__properties_version1.0"] = table
    for number, one in enumerate(recipients):
        storage[f"__recip_version1.0_#{number:08X}"] = msg_storage(one, header=8)
    for number, one in enumerate(attachments):
        is_message = "__properties_version1.0" in one
        inner = msg_storage({0x3705: 5} if is_message else {0x3705: 1} | one, header=8)
        inner |= {"__substg1.0_3701000D": one} if is_message else {}
        storage[f"__attach_version1.0_#{number:08X}"] = inner
    return storage


def compound_file(root: Storage) -> bytes:
    large, small = _Sectors(512), _Sectors(64)
    entries: list[list] = [["Root Entry", 5, _FREE, _FREE, 0, 0]]

    def add(parent: list, storage: Storage) -> None:
        link = 3  # The first is the parent's child, and each other the right sibling of the last.
        for name in sorted(storage, key=lambda one: (len(one), one.upper())):
            parent[link], link, content = len(entries), 2, storage[name]
            entries.append(parent := [name, 1, _FREE, _FREE, 0, 0])
            if isinstance(content, bytes):
                place = large if len(content) >= 4096 else small
                parent[1], parent[4:] = 2, (place.add(content), len(content))
            else:
                add(parent, content)

    add(entries[0], root)
    entries[0][4:] = large.add(small.data), len(small.data)
    small_table = large.add(_table(small.table))
    directory = large.add(b"".join(_entry(*one) for one in entries))
    count = len(large.table) // 127 + 1
    listed = [*range(len(large.table), len(large.table) + count), *[_FREE] * (109 - count)]
    head = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack("<16x5H10x", 0x3E, 3, 0xFFFE, 9, 6)
    small_count = -(-len(small.table) // 128)
    head += struct.pack(
        "<8I109I", count, directory, 0, 4096, small_table, small_count, _END, 0, *listed
    )
    return head + large.data + _table(large.table + [_TABLE] * count)


class _Sectors:
    def __init__(self, size: int) -> None:
        self.size, self.data = size, b""
        self.table: list[int] = []

    def add(self, data: bytes) -> int:
        first, count = len(self.table), -(-len(data) // self.size)
        self.data += data.ljust(count * self.size, b"\0")
        self.table += [*range(first + 1, first + count), _END][:count]
        return first if count else _END


def _table(numbers: list[int]) -> bytes:
    return struct.pack(f"<{len(numbers)}I", *numbers) + b"\xff" * (-len(numbers) % 128 * 4)


def _entry(name: str, kind: int, right: int, child: int, start: int, size: int) -> bytes:
    text = name.encode("utf-16-le")
    fields = (text, len(text) + 2, kind, 1, _FREE, right, child, start, size)
    return struct.pack("<64sHBB3I36xIQ", *fields)
