"""The tree of items, and §10.6: who may do what in it."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from aionda_tui.base import limits
from aionda_tui.base.database import Database
from aionda_tui.protocol.drive.commands import KeyBundle
from aionda_tui.protocol.errors import ErrorCode, RefusedError

_COLUMNS = "id, owner, parent, version, revision, size"


class Item(NamedTuple):
    id: str
    owner: int
    parent: str | None
    version: str
    revision: int
    size: int

    @property
    def is_folder(self) -> bool:
        return not self.size


def stale() -> RefusedError:
    return RefusedError(ErrorCode.DRIVE_STALE, "The Drive has changed meanwhile. Try again.")


def forbidden(message: str) -> RefusedError:
    return RefusedError(ErrorCode.DRIVE_FORBIDDEN, message)


class Items:
    """The tree as one account may use it."""

    def __init__(self, db: Database, account: int) -> None:
        self._db = db
        self._account = account

    def find(self, item_id: str) -> Item | None:
        row = self._db.row(f"SELECT {_COLUMNS} FROM drive_items WHERE id = ?", item_id)
        return Item(*row) if row else None

    def readable(self, item_id: str) -> Item:
        """Someone else's item gets the same answer as one that does not exist."""
        item = self.find(item_id)
        if item is None or self._account not in self.holders(item_id):
            raise RefusedError(ErrorCode.NOT_FOUND, "It is gone, or no longer shared with you.")
        return item

    def writable(self, item_id: str) -> Item:
        item = self.readable(item_id)
        if item.owner != self._account and not self._writable_above(item_id):
            raise forbidden("This is shared with you to read only.")
        return item

    def owned(self, item_id: str) -> Item:
        item = self.readable(item_id)
        if item.owner != self._account:
            raise forbidden("Only the owner can do that.")
        return item

    def owner_inside(self, parent: str | None, levels: int = 1) -> int:
        """Who would own something that this account puts there."""
        if parent is None:
            return self._account
        folder = self.writable(parent)
        if not folder.is_folder:
            raise RefusedError(ErrorCode.BAD_REQUEST, "That is not a folder.")
        if len(self.lineage(parent)) + levels > limits.DRIVE_DEPTH:
            raise RefusedError(
                ErrorCode.TOO_LARGE, f"Folders nest {limits.DRIVE_DEPTH} deep at most."
            )
        return folder.owner

    def check_move(self, item: Item, parent: str | None) -> None:
        if item.id in self.lineage(parent):
            raise RefusedError(ErrorCode.BAD_REQUEST, "A folder cannot be moved into itself.")
        levels = max(depth for _, depth in self.subtree(item))
        if self.owner_inside(parent, levels) != item.owner or (
            item.owner != self._account
            and not self._writable_above(item.parent).keys() & self._writable_above(parent).keys()
        ):
            raise forbidden(
                "Only the owner can move it out of the shared folder, in their own Drive."
            )

    def lineage(self, item_id: str | None) -> list[str]:
        """The item and the folders above it."""
        found = []
        while item_id:
            found.append(item_id)
            item_id = self._db.value("SELECT parent FROM drive_items WHERE id = ?", item_id)
        return found

    def subtree(self, item: Item, depth: int = 1) -> Iterator[tuple[Item, int]]:
        """Each folder before what is in it."""
        yield item, depth
        if item.is_folder:
            for row in self._db.rows(
                f"SELECT {_COLUMNS} FROM drive_items WHERE parent = ?", item.id
            ):
                yield from self.subtree(Item(*row), depth + 1)

    def holders(self, item_id: str | None) -> set[int]:
        return set(self._db.column("SELECT account FROM drive_keys WHERE item = ?", item_id))

    def settle(self, item_id: str, bundles: Iterable[KeyBundle] = ()) -> set[int]:
        """After any change: everyone with access to an item holds its key, and nobody else.

        The client supplies the keys that are missing. If it worked from an old listing they do not
        match, and the whole change is refused. Returns those who had or have access.
        """
        top = self.find(item_id)
        if top is None:
            raise stale()
        offered = self._offered(bundles, next(iter(self._writable_above(item_id).values()), None))
        audiences = {top.parent: {top.owner} | self.holders(top.parent)}
        concerned: set[int] = set()
        for item, _ in self.subtree(top):
            members = self._db.column("SELECT account FROM drive_shares WHERE item = ?", item.id)
            audience = audiences[item.id] = audiences[item.parent] | set(members)
            if len(audience) > limits.DRIVE_MEMBERS + 1:
                raise RefusedError(
                    ErrorCode.TOO_LARGE,
                    f"An item is shared with {limits.DRIVE_MEMBERS} people at most.",
                )
            holders = self.holders(item.id)
            for account in holders - audience:
                self._db.run(
                    "DELETE FROM drive_keys WHERE item = ? AND account = ?", item.id, account
                )
            for account in audience - holders:
                key = offered.pop((item.id, item.version, account), None)
                if key is None:
                    raise stale()
                self._db.run("INSERT INTO drive_keys VALUES (?, ?, ?, ?)", item.id, account, *key)
            concerned |= holders | audience
        if offered:
            raise stale()
        return concerned

    def _offered(
        self, bundles: Iterable[KeyBundle], authority: bytes | None
    ) -> dict[tuple[str, str, int], tuple[int | None, bytes]]:
        offered = {}
        for bundle in bundles:
            account = self._db.value("SELECT id FROM accounts WHERE username = ?", bundle.username)
            if not bundle.keys or bool(bundle.encapsulation) == (account == self._account):
                raise RefusedError(ErrorCode.BAD_REQUEST, "A key bundle is not valid.")
            wrapping = None
            if bundle.encapsulation:
                wrapping = self._db.value(
                    "INSERT INTO drive_wrappings VALUES (NULL, ?, ?, ?) RETURNING id",
                    *(self._account, bundle.encapsulation, authority),
                )
            for one in bundle.keys:
                offered[one.item, one.version, account] = (wrapping, one.key)
        return offered

    def _writable_above(self, item_id: str | None) -> dict[str, bytes]:
        """Where, at or above the item, this account was given full access, and by which share."""
        rows = self._db.rows_for(
            "SELECT item, share FROM drive_shares WHERE may_write AND account = ? AND item IN",
            self.lineage(item_id),
            self._account,
        )
        return dict(rows)
