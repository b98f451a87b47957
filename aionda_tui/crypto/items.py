"""Vault items: records under the master key, in slots whose names tell the server nothing.

slot   = HMAC(slot key, length of kind | kind | id)
sealed = field(record key of the slot, plaintext), with version | slot | revision as associated data
"""

from aionda_tui.crypto.aead import Layout
from aionda_tui.crypto.fields import open_field, seal_field
from aionda_tui.crypto.keys import Key
from aionda_tui.crypto.vault import Vault

_VERSION = b"aionda-tui-vault-item-v1"


class ItemKeys:
    def __init__(self, vault: Vault) -> None:
        self._slots = vault.item_slots_key()
        self._records = vault.item_records_key()

    def slot(self, kind: str, item_id: str) -> bytes:
        name = kind.encode()
        return self._slots.mac(bytes([len(name)]) + name + item_id.encode())

    def seal(self, slot: bytes, revision: int, plaintext: bytes) -> bytes:
        context = _context(slot, revision)
        return seal_field(self._key(slot), plaintext, Layout.CLIENT, context=context)

    def open(self, slot: bytes, revision: int, sealed: bytes) -> bytes:
        context = _context(slot, revision)
        return open_field(self._key(slot), sealed, Layout.CLIENT, context=context)

    def _key(self, slot: bytes) -> Key:
        return Key(self._records.mac(slot))


def _context(slot: bytes, revision: int) -> bytes:
    return _VERSION + slot + revision.to_bytes(8, "big")
