"""The Drive as this user sees it, decrypted, in memory.

A path is /folder/file in one's own Drive, and @user/folder/file in what that user has shared.
"""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from aionda_tui.base.errors import DecryptionError, InputError
from aionda_tui.crypto.chunks import Content, FileKey
from aionda_tui.drive import names
from aionda_tui.protocol.drive.commands import Description, Right, Share

FOLDER = Description(format=1, name="", parent="", is_folder=True)


@dataclass(frozen=True, repr=False)
class Entry:
    id: str
    owner: str
    parent: str | None
    """None for the top of a user's Drive, which is no item on the server."""
    name: str
    """Safe to show, and unique in its folder."""
    description: Description = field(default_factory=lambda: FOLDER)
    version: str = ""
    revision: int = 0
    maybe_key: FileKey | None = None
    writer: str = ""
    """Who gave this user the key."""
    shares: Sequence[Share] = ()
    links: int = 0
    repaired: "Entry | None" = None
    """If only the description is damaged: the item with the last one that this device saw."""

    @property
    def is_top(self) -> bool:
        return self.parent is None

    @property
    def is_folder(self) -> bool:
        return self.description.is_folder

    @property
    def is_damaged(self) -> bool:
        return self.maybe_key is None and not self.is_top

    @property
    def size(self) -> int:
        return self.description.size

    @property
    def item_id(self) -> str | None:
        """How a command names this folder."""
        return None if self.is_top else self.id

    @property
    def key(self) -> FileKey:
        if self.maybe_key is None:
            raise DecryptionError(f"“{self.name}” is damaged, or was changed on the server.")
        return self.maybe_key

    @property
    def content(self) -> Content:
        return Content(self.key, self.id, self.version, self.size)


def top_id(owner: str) -> str:
    return f"@{owner}"


class Tree:
    def __init__(self, me: str, entries: Iterable[Entry] = ()) -> None:
        self.me = me
        self.root = Entry(top_id(me), me, None, "My Drive")
        self._entries = {self.root.id: self.root}
        self._children: dict[str | None, dict[str, Entry]] = {}
        for entry in entries:
            self.add(entry)

    def add(self, entry: Entry) -> Entry:
        """The server cannot see names, so two devices can pick the same. The later gets a number."""
        top = top_id(entry.owner)
        self._entries.setdefault(top, Entry(top, entry.owner, None, top))
        if earlier := self._entries.get(entry.id):
            del self._children[earlier.parent][earlier.name]
        siblings = self._children.setdefault(entry.parent, {})
        if entry.name in siblings:
            entry = replace(entry, name=names.free(entry.name, siblings.__contains__))
        self._entries[entry.id] = siblings[entry.name] = entry
        return entry

    def get(self, entry_id: str | None) -> Entry | None:
        return self._entries.get(entry_id or "")

    def current(self, entry: Entry) -> Entry:
        if found := self.get(entry.id):
            return found
        raise InputError(f"“{entry.name}” is gone, or no longer shared with you.")

    def tops(self) -> list[Entry]:
        others = [
            one for one in list(self._entries.values()) if one.is_top and one is not self.root
        ]
        return [self.root, *sorted(others, key=lambda one: one.name)]

    def child(self, folder: Entry, name: str) -> Entry | None:
        return self._children.get(folder.id, {}).get(name)

    def children(self, folder: Entry) -> list[Entry]:
        found = list(self._children.get(folder.id, {}).values())
        return sorted(found, key=lambda one: (not one.is_folder, names.sort_key(one.name)))

    def walk(self, *entries: Entry) -> Iterator[Entry]:
        """These and all below them, each folder before what is in it."""
        waiting = list(reversed(entries))
        while waiting:
            yield (entry := waiting.pop())
            waiting += reversed(self.children(entry))

    def lineage(self, entry: Entry) -> list[Entry]:
        """From the top down to the entry."""
        line = {entry.id: entry}
        while (above := self.get(entry.parent)) and above.id not in line:
            line[above.id] = entry = above
        return list(reversed(line.values()))

    def path(self, entry: Entry) -> str:
        top, *below = self.lineage(entry)
        return (
            "/".join(["" if top.owner == self.me else top.name, *(one.name for one in below)])
            or "/"
        )

    def shares(self, entry: Entry) -> list[Share]:
        """Those that reach the entry. Nothing here is verified yet."""
        return [share for one in self.lineage(entry) for share in one.shares]

    def may_write(self, entry: Entry) -> bool:
        return entry.owner == self.me or any(
            share.username == self.me and share.right is Right.FULL for share in self.shares(entry)
        )

    def descend(self, path: str) -> tuple[Entry, list[str]]:
        """The last entry on the path that exists, and the names after it."""
        path = unicodedata.normalize("NFC", path)
        parts = [part for part in path.split("/") if part not in ("", ".")]
        entry = self.root
        if path.startswith("@") and (top := self.get(parts[0])):
            entry, parts = top, parts[1:]
        elif path.startswith("@") and not self.child(entry, parts[0]):
            raise InputError(
                f"{parts[0][1:]} shares nothing with you. In your own Drive, write /{path}."
            )
        while parts and (below := self.child(entry, parts[0])):
            entry, parts = below, parts[1:]
        return entry, parts

    def find(self, path: str) -> Entry:
        entry, missing = self.descend(path)
        if missing:
            raise InputError(f"There is no “{path}” in the Drive.")
        return entry
