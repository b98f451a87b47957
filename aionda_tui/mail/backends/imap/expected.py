"""Copies that the server has been asked to make, and that have not been seen yet.

IMAP has no request ids. After a lost reply, only this record tells whether to ask again.
"""

import time
from collections.abc import Iterable
from typing import Literal, NamedTuple

from aionda_tui.base.database import marks
from aionda_tui.mail.backends.imap.identity import Description
from aionda_tui.store.local import LocalStore


class Expected(NamedTuple):
    """A row of `imap_expected`."""

    uuid: str
    mailbox: int
    least_uid: int
    mark: int
    name: int
    size: int
    command: Literal["APPEND", "COPY", "MOVE"]
    since: float
    uid: int = 0
    """If the server has said which it gave the copy."""
    is_confirmed: bool = False


class Expectations:
    def __init__(self, store: LocalStore) -> None:
        self._store = store

    def all(self) -> list[Expected]:
        rows = self._store.rows("SELECT * FROM imap_expected ORDER BY rowid")
        return [Expected(*row) for row in rows]

    def add(self, expected: Iterable[Expected]) -> None:
        self._store.run_many(
            f"REPLACE INTO imap_expected VALUES ({marks(Expected._fields)})", list(expected)
        )

    def confirm(self, uids: dict[str, int]) -> None:
        self._store.run_many(
            "UPDATE imap_expected SET is_confirmed = 1, uid = ? WHERE uuid = ?",
            [(uid, uuid) for uuid, uid in uids.items()],
        )

    def renew(self) -> None:
        """A connection was lost just now, and the server may still be at work on its command."""
        self._store.run("UPDATE imap_expected SET since = ? WHERE NOT is_confirmed", time.time())

    def drop(self, uuids: Iterable[str]) -> None:
        if rows := [(one,) for one in uuids]:
            self._store.run_many("DELETE FROM imap_expected WHERE uuid = ?", rows)

    def drop_unconfirmed(self, uuids: set[str]) -> None:
        self.drop(one.uuid for one in self.all() if one.uuid in uuids and not one.is_confirmed)


def arrivals(expected: list[Expected], found: dict[int, Description]) -> dict[int, str]:
    """Which UID of their mailbox is which copy. The surest signs are tried first, for all."""
    matched: dict[int, str] = {}
    left = {one.uuid: one for one in expected}
    for one in expected:
        if one.uid:
            del left[one.uuid]
            if one.uid in found:
                matched[one.uid] = one.uuid
    for fields in (("mark",), ("name", "size"), ("name",)):
        alike: dict[tuple[int, ...], list[int]] = {}
        for uid in sorted(found.keys() - matched.keys()) if left else ():
            alike.setdefault(tuple(getattr(found[uid], name) for name in fields), []).append(uid)
        for one in list(left.values()):
            if fields == ("name",) and not (one.command == "APPEND" or one.is_confirmed):
                continue  # A server rewrites only what is uploaded, and a move deletes on a match.
            uids = alike.get(tuple(getattr(one, name) for name in fields), [])
            if uid := next((u for u in uids if u >= one.least_uid and u not in matched), 0):
                matched[uid] = left.pop(one.uuid).uuid
    return matched
