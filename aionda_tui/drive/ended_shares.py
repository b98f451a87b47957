"""The shares that the user has ended, as vault items, so that all of their devices know.

A share's signature stays valid. So the server could show the share again, and with the help of a
former member it could have new files pass as written under it.
"""

import hashlib
from collections.abc import Collection, Iterator

from msgspec.structs import replace

from aionda_tui.account.items import Items
from aionda_tui.account.session import Session
from aionda_tui.protocol.drive import commands as wire

_MARK_BYTES = 16


class EndedShares:
    def __init__(self, session: Session) -> None:
        self._store = session.store
        self._me = session.profile.username
        self._ended = Items(session, "ended_drive_share.v1", bool)
        self._written = Items(session, "written_under_drive_share.v1", bytes)
        self._stamp = 0

    def end(self, share_ids: Collection[str]) -> None:
        self._ended.put_many(dict.fromkeys(share_ids, True))
        self.catch_up()

    def catch_up(self) -> None:
        """Have this device refuse what any device has ended."""
        if (stamp := self._ended.stamp()) != self._stamp:
            ids = [(one,) for one in self._ended.changed_since(self._stamp)]
            self._store.run_many("INSERT OR IGNORE INTO drive_revoked_shares VALUES (?)", ids)
            self._stamp = stamp

    def close_writing(self, share_ids: Collection[str], listing: wire.Listing) -> None:
        """What this listing has under these shares stays readable, and nothing else ever will be."""
        marks = {one: list[bytes]() for one in share_ids if self._written.get(one) is None}
        for item, share_id in self._written_by_members(listing):
            marks.get(share_id, []).append(_mark(item))
        self._written.put_many({one: b"".join(some) for one, some in marks.items()})

    def without_late_writes(self, listing: wire.Listing) -> wire.Listing:
        """An item that was written under a share after its end loses its key, and shows as unreadable."""
        kept = {
            share_id: {marks[at : at + _MARK_BYTES] for at in range(0, len(marks), _MARK_BYTES)}
            for share_id, marks in self._written.all().items()
        }
        late = {
            item.id
            for item, share_id in (self._written_by_members(listing) if kept else ())
            if share_id in kept and _mark(item) not in kept[share_id]
        }
        items = [replace(one, key=b"") if one.id in late else one for one in listing.items]
        return replace(listing, items=items)

    def _written_by_members(self, listing: wire.Listing) -> Iterator[tuple[wire.Item, str]]:
        """The user's items whose key came from someone else, each with the share that allowed it."""
        shares = {one.id: one.authority for one in listing.wrappings}
        for item in listing.items:
            if (
                item.owner == self._me
                and item.wrapping is not None
                and (share := shares.get(item.wrapping))
            ):
                yield item, share.id


def _mark(item: wire.Item) -> bytes:
    return hashlib.sha256(f"{item.id} {item.version}".encode()).digest()[:_MARK_BYTES]
