"""Small encrypted records that an account's devices share: contacts, events, keys, settings."""

from typing import Annotated, ClassVar, Final

from msgspec import Meta

from aionda_tui.base import limits
from aionda_tui.protocol.command import Command, Count, Digest, Done, Record

ITEM_BYTES: Final = 3 * limits.MIB
"""Of one record in the clear. Sealed, it fits the 4 MiB bucket."""
PAGE_ITEMS: Final = 2_500
FRAMING_BYTES: Final = 128

Epoch = Annotated[bytes, Meta(max_length=32)]


class SealedItem(Record):
    slot: Digest
    """A keyed hash of the item's kind and id."""
    revision: Count
    sealed: Annotated[bytes, Meta(max_length=4 * limits.MIB + FRAMING_BYTES)]
    """A deletion is sealed too, and looks like any small record."""
    replaces: Count | None = None
    """In a request: a stored revision that no device can read, and that gives way though higher."""

    def size(self) -> int:
        """Its encoded size, or a little more."""
        return len(self.sealed) + FRAMING_BYTES


class StoreItems(Command[Done], tag="store_vault_items"):
    """Of two revisions in a slot the higher stays, so a repeat changes nothing."""

    bulky: ClassVar[bool] = True
    items: Annotated[list[SealedItem], Meta(max_length=PAGE_ITEMS)]


class ItemChanges(Record):
    items: list[SealedItem]
    cursor: Count
    epoch: Epoch
    has_more: bool


class ListItemChanges(Command[ItemChanges], tag="list_vault_items"):
    bulky: ClassVar[bool] = True
    after: Count
    epoch: Epoch
    """As it came with `after`."""
