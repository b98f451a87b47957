"""The Drive of one unlocked profile: its tree, and changes to it.

The last listing is kept in the store, so the tree can be browsed offline. Changes are not queued:
each needs the server's word on who has access now.
"""

import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar
from uuid import uuid4

import msgspec

from aionda_tui.account.items import sync_items
from aionda_tui.account.people import meet
from aionda_tui.account.session import Session
from aionda_tui.base.errors import InputError
from aionda_tui.crypto.chunks import FileKey
from aionda_tui.drive import names
from aionda_tui.drive.ended_shares import EndedShares
from aionda_tui.drive.keys import Keys, seal_description
from aionda_tui.drive.schema import MIGRATIONS
from aionda_tui.drive.tree import Entry, Tree
from aionda_tui.protocol.account.commands import check_username
from aionda_tui.protocol.drive import commands as wire
from aionda_tui.protocol.errors import ErrorCode, RefusedError
from aionda_tui.protocol.transport.envelope import Codec

T = TypeVar("T")


class Drive:
    """Safe to use from several threads. Every method but the constructor may wait for the server."""

    def __init__(self, session: Session) -> None:
        session.store.migrate("drive", MIGRATIONS)
        self.session = session
        self.keys = Keys(session)
        self._ended = EndedShares(session)
        self.tree = Tree(session.profile.username)
        self.quota: wire.Quota | None = None
        self._tag = b""
        self._lock = threading.RLock()

    def load(self) -> "Drive":
        """Take the listing that is on this device."""
        with self._lock:
            if stored := self.session.store.value("SELECT listing FROM drive_listing"):
                self._take(Codec.MSGPACK.decode(stored, wire.Listing))
        return self

    def refresh(self) -> "Drive":
        with self._lock:
            listing = self.session.call(wire.ListDrive(tag=self._tag))
            self.quota = listing.quota
            if listing.tag != self._tag:
                if any(
                    item.owner == self.tree.me and (item.shares or item.wrapping)
                    for item in listing.items
                ):
                    sync_items(self.session)  # Another device may have ended one of those shares.
                self._take(listing)
                self._keep(listing)
        return self

    def _take(self, listing: wire.Listing) -> None:
        self._ended.catch_up()
        self.tree, self.quota, self._tag = (
            self.keys.open_listing(self._ended.without_late_writes(listing)),
            listing.quota,
            listing.tag,
        )

    def _keep(self, listing: wire.Listing) -> None:
        store = self.session.store
        with store.transaction():
            store.run("REPLACE INTO drive_listing VALUES (1, ?)", Codec.MSGPACK.encode(listing))
            gone = set(store.column("SELECT version FROM drive_thumbnails"))
            gone -= {item.version for item in listing.items}
            store.rows_for("DELETE FROM drive_thumbnails WHERE version IN", gone)

    def change(self, attempt: Callable[[], T]) -> T:
        """Run a change that is worked out from `tree`, and again if the tree was out of date."""
        with self._lock:
            self._ended.catch_up()
            for _ in range(2):
                try:
                    return attempt()
                except RefusedError as error:
                    if error.code != ErrorCode.DRIVE_STALE:
                        raise
                self.refresh()
            return attempt()

    def _change_and_refresh(self, attempt: Callable[[], object]) -> None:
        self.change(attempt)
        self.refresh()

    def bundles_for(self, entry: Entry) -> list[wire.KeyBundle]:
        """A new key, wrapped for everyone who has access."""
        return self.keys.bundles({name: [entry] for name in self.keys.audience(self.tree, entry)})

    def remember(self, entry: Entry) -> Entry:
        """Add what this device has just made, so that a thousand files need no thousand listings."""
        self._tag = b""
        self.keys.note([entry])
        return self.tree.add(entry)

    # Folders and names.

    def check_writable(self, entry: Entry) -> None:
        if not self.tree.may_write(entry):
            raise InputError(f"You may only read “{entry.name}”.")

    def check_destination(self, folder: Entry, name: str, moving: Entry | None = None) -> None:
        if not folder.is_folder:
            raise InputError(f"“{folder.name}” is not a folder.")
        if (other := self.tree.child(folder, name)) and not (moving and other.id == moving.id):
            raise InputError(f"“{name}” is already in “{folder.name}”.")

    def create_folder(self, parent: Entry, name: str) -> Entry:
        name, item_id = names.checked(name), str(uuid4())
        description = wire.Description(
            format=1,
            name=name,
            parent=parent.item_id or "",
            is_folder=True,
            modified=int(time.time()),
            name_tag=self.keys.name_tag(item_id, name),
        )
        entry = Entry(
            item_id,
            parent.owner,
            parent.id,
            name,
            description,
            str(uuid4()),
            1,
            FileKey.generate(),
        )

        def attempt() -> Entry:
            self.check_writable(self.tree.current(parent))
            self.check_destination(parent, name)
            self.session.call(
                wire.CreateFolder(
                    item=entry.id,
                    parent=parent.item_id,
                    version=entry.version,
                    description=seal_description(entry),
                    bundles=self.bundles_for(entry),
                )
            )
            return self.remember(entry)

        return self.change(attempt)

    def ensure_folder(self, parent: Entry, path: Iterable[str]) -> Entry:
        for name in path:
            parent = self.tree.child(parent, name) or self.create_folder(parent, name)
        if not parent.is_folder:
            raise InputError(f"“{self.tree.path(parent)}” is not a folder.")
        return parent

    def move(self, entry: Entry, folder: Entry | None = None, name: str | None = None) -> None:
        """Into another folder, to another name, or both. It also repairs a damaged description."""
        new_name = names.checked(name) if name is not None else entry.name

        def attempt() -> None:
            now = self._item(entry)
            now = now.repaired or now
            target = self.tree.current(folder) if folder else self.tree.lineage(now)[-2]
            self.check_writable(now)
            self.check_destination(target, new_name, now)
            description = msgspec.structs.replace(now.description, name=new_name)
            if new_name != entry.name:
                description.name_tag = self.keys.name_tag(now.id, new_name)
            if target.id != now.parent:
                description.parent = target.item_id or ""
            new = replace(now, description=description, revision=now.revision + 1)
            if target.id != now.parent:
                self._move(now, target, seal_description(new))
            else:
                self.session.call(
                    wire.RenameItem(
                        item=now.id, revision=now.revision, description=seal_description(new)
                    )
                )
            self.keys.note([new])

        def sign_again() -> None:
            for share in self.keys.moved_shares(self.tree, self.tree.current(entry)):
                self.session.call(wire.ShareItem(share=share, bundles=[]))

        self._change_and_refresh(attempt)
        if entry.owner == self.tree.me and self.keys.moved_shares(self.tree, self._item(entry)):
            self._change_and_refresh(sign_again)

    def _move(self, entry: Entry, target: Entry, description: bytes) -> None:
        self.check_writable(target)
        if target.owner != entry.owner:
            raise InputError(
                "Nothing moves from one user's Drive to another's. Download and upload it."
            )
        self.session.call(
            wire.MoveItem(
                item=entry.id,
                revision=entry.revision,
                parent=target.item_id,
                description=description,
                bundles=self._missing_keys(entry, self.keys.audience(self.tree, target)),
            )
        )

    def delete(self, entry: Entry) -> None:
        self._change_and_refresh(
            lambda: self.session.call(wire.DeleteItem(item=self._item(entry).id))
        )

    def _item(self, entry: Entry) -> Entry:
        if entry.is_top:
            raise InputError("Choose a file or a folder, not a whole Drive.")
        return self.tree.current(entry)

    # Sharing.

    def fingerprint_of(self, username: str) -> bytes:
        """Fetches the user's key, and pins it if it is the first."""
        person = self.session.call(wire.GetPerson(username=username))
        meet(self.session, username)
        self.keys.offer(msgspec.structs.replace(person, username=username))
        return self.keys.of(username).fingerprint()

    def username(self, typed: str) -> str:
        """From a name, or an address on this server."""
        domain = self.session.profile.address.partition("@")[2]
        name = typed.strip().lower().removesuffix(f"@{domain}").removeprefix("@")
        if "@" in name:
            raise InputError(
                f"Only users of {domain} can be given access. Make a link for anyone else."
            )
        return check_username(name)

    def share(self, entry: Entry, username: str, right: wire.Right) -> None:
        """§10.4: no content is touched. For someone who has a share already, this sets the right."""
        if username == self.tree.me:
            raise InputError("That is you.")
        self.fingerprint_of(username)

        def attempt() -> None:
            now = self._item(entry)
            if now.owner != self.tree.me:
                raise InputError(f"Only {now.owner} can share this.")
            share = self.keys.new_share(self.tree, now, username, right)
            self.session.call(
                wire.ShareItem(share=share, bundles=self._missing_keys(now, {username}))
            )
            self._mark_revoked(now, username)

        self._change_and_refresh(attempt)

    def unshare(self, entry: Entry, username: str) -> None:
        now = self._item(entry)
        if not any((share.username, share.item) == (username, now.id) for share in now.shares):
            above = [
                one for one in self.tree.lineage(now) for s in one.shares if s.username == username
            ]
            raise InputError(
                f"{username} has access through {self.tree.path(above[0])}. End that share instead."
                if above
                else f"“{now.name}” is not shared with {username}."
            )
        self.session.call(wire.UnshareItem(item=now.id, username=username))
        self._mark_revoked(now, username)
        self.refresh()

    def _mark_revoked(self, entry: Entry, username: str) -> None:
        """A signature stays valid, so the server could bring an old share back."""
        ended = [one for one in entry.shares if (one.username, one.item) == (username, entry.id)]
        if not ended:
            return
        self._ended.end([one.id for one in ended])
        if writing := [one.id for one in ended if one.right == wire.Right.FULL]:
            self._ended.close_writing(writing, self.session.call(wire.ListDrive()))
        sync_items(self.session)

    def _missing_keys(self, top: Entry, people: set[str]) -> list[wire.KeyBundle]:
        wanted: dict[str, list[Entry]] = {name: [] for name in people}
        for entry in self.tree.walk(top):
            for name in people - {entry.owner, *(one.username for one in self.tree.shares(entry))}:
                wanted[name].append(entry)
        return self.keys.bundles(wanted)

    def share_with_all(self, entry: Entry, usernames: Iterable[str]) -> str:
        """Let these people read a file, and give one line that tells them where it is."""
        people = set(usernames) - {self.tree.me}
        for name in sorted(people):  # Nothing is shared unless every key is in order.
            self.fingerprint_of(name)
        for name in sorted(people - {one.username for one in self._item(entry).shares}):
            self.share(entry, name, wire.Right.READ)
        return f"Shared “{entry.name}” in Drive, under @{entry.owner}."
