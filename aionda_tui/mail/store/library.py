"""Reading the store: folders, pages of a list, conversations, search and single messages."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import lru_cache, partial

from aionda_tui.base.database import Row
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line
from aionda_tui.mail.access import Access, load_access
from aionda_tui.mail.model import (
    BUILT_IN_FOLDERS,
    DRAFTS,
    OUTBOX,
    SPAM,
    TRASH,
    Condition,
    Folder,
    Origin,
    Summary,
)
from aionda_tui.mail.store import backfill
from aionda_tui.mail.store.index import MailIndex, first_id_at
from aionda_tui.mail.store.order import PEOPLE, Key, Order, Sort, order_for
from aionda_tui.mail.store.prepared import id_hash
from aionda_tui.mail.store.search import WITH_MESSAGE_ID, Query, Sql, parse_query
from aionda_tui.mail.store.tree import ThreadTree, grow_tree
from aionda_tui.mail.store.vocabulary import completions
from aionda_tui.mime.message import Message, parse_message
from aionda_tui.protocol.mail import outside
from aionda_tui.store.local import LocalStore

_COLUMNS = (
    "uuid, m.folder, thread, NOT is_read, is_starred, has_attachments, is_answered, condition,"
    " date, message_id, subject, people, snippet, alias, origin"
)
_SUMMARIES = f"SELECT {_COLUMNS} FROM messages m JOIN summaries USING (id)"
# Seen from another folder, a conversation leaves these out.
_ASIDE = f"('{TRASH}', '{SPAM}', '{DRAFTS}', '{OUTBOX}')"
_FEW = 3_000
_SHORTEST_ID = 4
_EXPORT_PAGE = 500
_REMEMBERED_ORDERS = 8


class Library:
    def __init__(self, store: LocalStore, account: str = "") -> None:
        """`account` is noted on each folder and row, for whoever mixes those of several."""
        self._store = store
        self.account = account
        self._orders = lru_cache(_REMEMBERED_ORDERS)(partial(order_for, store))

    def folders(self) -> list[Folder]:
        """The built-in folders, then the user's by name."""
        totals = {row[0]: row[1:] for row in self._store.rows("SELECT * FROM folder_totals")}
        access = load_access(self._store)
        names = _told_apart(dict(self._store.rows("SELECT id, name FROM folders")), access)
        custom = sorted(names.items(), key=lambda row: row[1].casefold())
        named = [*((id_, id_.title()) for id_ in BUILT_IN_FOLDERS), *custom]
        return [
            Folder(id_, name, *totals.get(id_, ()), access=access.get(id_), account=self.account)
            for id_, name in named
        ]

    def folders_of(self, ids: Iterable[str]) -> set[str]:
        rows = self._store.rows_for("SELECT DISTINCT folder FROM messages WHERE uuid IN", ids)
        return {row[0] for row in rows}

    def counts(self, folder: str) -> tuple[int, int]:
        """All its messages, and the unread ones."""
        row = self._store.row("SELECT messages, unread FROM folder_totals WHERE folder = ?", folder)
        return (row[0], row[1]) if row else (0, 0)

    def find_folder(self, name: str, *, own: bool = False) -> Folder | None:
        """With `own`, not a folder that someone else has named and reads."""
        wanted = name.strip().casefold()
        folders = [one for one in self.folders() if not (own and one.is_foreign)]
        by_id = (one for one in folders if one.id.casefold() == wanted)
        by_name = (one for one in folders if one.name.casefold() == wanted)
        return next(by_id, None) or next(by_name, None)

    def folder(self, name: str) -> Folder:
        """By id, or by name in any case."""
        if found := self.find_folder(name):
            return found
        raise InputError(f"There is no folder “{name}”.")

    def messages(self, folder: str, offset: int = 0, limit: int = -1) -> list[Summary]:
        """Newest first."""
        page = "SELECT id FROM messages WHERE folder = ? ORDER BY id DESC LIMIT ? OFFSET ?"
        return self._summaries(f"WHERE id IN ({page}) ORDER BY id DESC", folder, limit, offset)

    def conversations(self, folder: str, offset: int = 0, limit: int = -1) -> list[Summary]:
        """The newest message of each thread in the folder, newest first."""
        return self._conversations("ORDER BY latest DESC LIMIT ? OFFSET ?", folder, limit, offset)

    def page(
        self, folder: str, offset: int, limit: int, *, threaded: bool, sort: Sort = Sort.NEWEST
    ) -> list[Summary]:
        """`conversations` or `messages`, in any order."""
        if sort is Sort.NEWEST:
            return (self.conversations if threaded else self.messages)(folder, offset, limit)
        order = self.order(folder, threaded=threaded, sort=sort)
        keys = order.first_keys(-1 if limit < 0 else offset + limit)[offset:]
        return self.rows_at(folder, keys, threaded=threaded)

    def rows_at(self, folder: str, keys: Sequence[Key], *, threaded: bool) -> list[Summary]:
        """In the order of `keys`, without those that have gone."""
        ids = [abs(row_id) for _, row_id in keys]
        among, listed = "IN (SELECT value FROM json_each(?))", str(ids)
        select = f"SELECT uuid, id FROM messages WHERE id {among}"
        places: dict[str, int] = dict(self._store.rows(select, listed))
        rows = (
            self._conversations(f"AND latest {among}", folder, listed)
            if threaded
            else self._summaries(f"WHERE id {among}", listed)
        )
        by_id = {places.get(row.id): row for row in rows}
        return [by_id[one] for one in ids if one in by_id]

    def _conversations(self, clause: str, *values: object) -> list[Summary]:
        rows = self._store.rows(
            f"SELECT {_COLUMNS}, unread, starred, attachments, (SELECT count(*) FROM messages t"
            f" WHERE t.thread = m.thread AND (t.folder = m.folder OR t.folder NOT IN {_ASIDE}))"
            f" FROM (SELECT * FROM conversations WHERE folder = ? {clause})"
            " CROSS JOIN messages m ON m.id = latest JOIN summaries USING (id) ORDER BY latest DESC",
            *values,
        )
        return [
            replace(
                _summary(row, self.account),
                unread=bool(row[-4]),
                starred=bool(row[-3]),
                has_attachments=bool(row[-2]),
                count=row[-1],
            )
            for row in rows
        ]

    def position(self, summary: Summary, *, threaded: bool, sort: Sort = Sort.NEWEST) -> int | None:
        """Where in its folder's list a row now stands, if it is still there."""
        order = self.order(summary.folder, threaded=threaded, sort=sort)
        return None if (key := order.key_of(summary)) is None else order.count_before(key)

    def order(self, folder: str, *, threaded: bool, sort: Sort = Sort.NEWEST) -> Order:
        return self._orders(folder, sort, threaded=threaded)

    def tree(self, summary: Summary) -> ThreadTree:
        """The messages of `thread`, arranged by who answered whom. No body is parsed."""
        store, rows = self._store, "FROM messages m JOIN summaries USING (id) WHERE thread = ?"
        backfill.fill(store, store.column(f"SELECT id {rows} AND +list_id IS NULL", summary.thread))
        found = store.rows(
            f"SELECT {_COLUMNS}, coalesce(ancestors, x''), folder = ? OR folder NOT IN {_ASIDE}"
            # Patches that are sent within one second are numbered in their subjects.
            f" {rows} ORDER BY id / {first_id_at(1)}, subject, id",
            *(summary.folder, summary.thread),
        )
        return grow_tree(
            [(_summary(row, self.account), row[-2]) for row in found if row[-1]],
            [(row[9], row[-2]) for row in found if not row[-1]],
        )

    def thread(self, summary: Summary) -> list[Summary]:
        """The conversation around a message, oldest first."""
        return self._summaries(
            f"WHERE thread = ? AND (folder = ? OR folder NOT IN {_ASIDE}) ORDER BY id",
            summary.thread,
            summary.folder,
        )

    def ids_in_thread(self, summary: Summary) -> list[str]:
        """The part of its conversation that is in the same folder."""
        return self._store.column(
            "SELECT uuid FROM messages WHERE thread = ? AND folder = ?",
            summary.thread,
            summary.folder,
        )

    def ids_in_folder(self, folder: str, *, unread_only: bool = False) -> list[str]:
        return self._store.column(
            "SELECT uuid FROM messages WHERE folder = ? AND (NOT is_read OR NOT ?)",
            folder,
            unread_only,
        )

    def search(self, text: str, limit: int = -1, *, typing: bool = False) -> list[Summary]:
        """Newest first. Trash and spam are searched only when `in:` says so."""
        hits, values = self._hits(self._query(text, typing=typing))
        return self._summaries(f"WHERE id IN ({hits} LIMIT ?) ORDER BY id DESC", *values, limit)

    def search_ids(
        self,
        text: str,
        *,
        typing: bool = False,
        folder: str = "",
        among: Sequence[str] | None = None,
    ) -> list[str]:
        """With `folder` or `among`, only the hits in that folder or with those ids."""
        query = self._query(text, typing=typing, everywhere=bool(folder), backfills=among is None)
        if folder:
            query.conditions.append(Sql("folder = ?", (folder,)))
        if among is not None:
            listed = Sql("uuid IN (SELECT value FROM json_each(?))", (json.dumps(among),))
            query.conditions.append(listed)
            query.indexed.insert(0, listed)
        hits, values = self._hits(query)
        return self._store.column(f"SELECT uuid FROM messages WHERE id IN ({hits})", *values)

    def check_query(self, text: str) -> None:
        """Raises InputError if it is wrong here, or searches for nothing."""
        if parse_query(text, lambda name: self.folder(name).id).is_empty:
            raise InputError("There is nothing to search for.")

    def _query(
        self, text: str, *, typing: bool, everywhere: bool = False, backfills: bool = True
    ) -> Query:
        query = parse_query(
            text,
            lambda name: self.folder(name).id,
            partial(completions, self._store),
            typing=typing,
            everywhere=everywhere,
        )
        if backfills and "list" in query.fields:
            backfill.fill_newest(self._store, to_the_end=not typing)
        return query

    def _hits(self, query: Query) -> tuple[str, list[object]]:
        looks_up = query.expression or query.fields & {"list", "id"}
        few = self._few_candidates(query) if looks_up else None
        if query.is_empty or few == []:
            return "SELECT 0 WHERE 0", []
        source, key, conditions = "messages", "id", query.conditions
        first, last = query.first_id, query.last_id
        if query.expression:
            source, key = "search CROSS JOIN messages ON id = search.rowid", "search.rowid"
            conditions = [Sql("search MATCH ?", (query.expression,)), *conditions]
        if few:
            listed = f"{'+' * bool(query.expression)}{key} IN (SELECT value FROM json_each(?))"
            conditions = [*conditions, Sql(listed, (str(few),))]
            first, last = max(first, min(few)), min(last, max(few))
        where = " AND ".join([*(one.text for one in conditions), f"{key} BETWEEN ? AND ?"])
        hits = f"SELECT {key} FROM {source} WHERE {where} ORDER BY {key} DESC"
        return hits, [*(value for one in conditions for value in one.values), first, last]

    def _few_candidates(self, query: Query) -> list[int] | None:
        """Those that meet a rare condition. It spares looking up every message with a common word."""
        for condition, values in query.indexed:
            ids = self._store.column(
                f"SELECT id FROM messages WHERE {condition} LIMIT ?", *values, _FEW + 1
            )
            if len(ids) <= _FEW:
                return ids
        return None

    def summaries(self, ids: Iterable[str]) -> list[Summary]:
        """Of those that are here, in no order."""
        rows = self._store.rows_for(f"{_SUMMARIES} WHERE uuid IN", ids)
        return [_summary(row, self.account) for row in rows]

    def with_message_id(self, message_id: str) -> list[Summary]:
        return self._summaries(f"WHERE id IN ({WITH_MESSAGE_ID})", id_hash(message_id), message_id)

    def summary(self, uuid: str) -> Summary | None:
        return next(iter(self._summaries("WHERE uuid = ?", uuid)), None)

    def find(self, id_or_prefix: str) -> Summary:
        start = id_or_prefix
        found = self._summaries("WHERE uuid >= ? AND uuid < ? LIMIT 2", start, f"{start}~")
        if not found or len(start) < _SHORTEST_ID:
            raise InputError(f"There is no message with the id “{id_or_prefix}”.")
        if len(found) > 1:
            raise InputError(f"Several ids begin with “{id_or_prefix}”. Give more of it.")
        return found[0]

    def came_from_outside(self, uuid: str) -> bool:
        """Whether the server has marked it as naming one of its users, who did not send it there."""
        select = (
            "SELECT substr(gzipped, 1, ?) FROM messages JOIN contents USING (id) WHERE uuid = ?"
        )
        return outside.is_marked(self._store.value(select, outside.MARK_BYTES, uuid) or b"")

    def raw(self, uuid: str) -> bytes:
        raw = MailIndex(self._store).raw(uuid)
        if raw is None:
            raise InputError("That message is no longer here.")
        return raw

    def message(self, uuid: str, *, prefer_html: bool = False) -> Message:
        return parse_message(self.raw(uuid), prefer_html=prefer_html)

    def previews(self, *, unread_too: bool) -> list[str]:
        """Messages that are not all here yet, newest first."""
        return self._store.column(
            f"SELECT uuid FROM messages WHERE condition = {Condition.PREVIEW.value}"
            " AND (is_read OR ?) ORDER BY id DESC",
            unread_too,
        )

    def walk(self, folder: str) -> Iterator[Summary]:
        """Oldest first, a page in memory at a time."""
        last = -1
        while ids := self._store.column(
            "SELECT id FROM messages WHERE folder = ? AND id > ? ORDER BY id LIMIT ?",
            folder,
            last,
            _EXPORT_PAGE,
        ):
            last = ids[-1]
            yield from self._summaries(
                "WHERE folder = ? AND id BETWEEN ? AND ? ORDER BY id", folder, ids[0], last
            )

    def _summaries(self, clause: str, *values: object) -> list[Summary]:
        return [
            _summary(row, self.account)
            for row in self._store.rows(f"{_SUMMARIES} {clause}", *values)
        ]


def _told_apart(names: dict[str, str], access: dict[str, Access]) -> dict[str, str]:
    """A folder that someone else may have named gives way to the user's own of that name."""
    theirs = sorted(
        id_
        for id_, one in access.items()
        if id_ in names and (one.owner or one.members or one.inherited)
    )
    taken = {*BUILT_IN_FOLDERS, *(names[id_].casefold() for id_ in names.keys() - theirs)}
    for id_ in theirs:
        name = names[id_]
        choices = (name, f"{name} ({access[id_].owner or 'shared'})", f"{name} ({id_[:8]})")
        names[id_] = next((one for one in choices if one.casefold() not in taken), id_)
        taken.add(names[id_].casefold())
    return names


def _summary(row: Row, account: str) -> Summary:
    sender, *to = PEOPLE.decode(row[11])
    return Summary(
        id=row[0],
        folder=row[1],
        thread=row[2],
        unread=bool(row[3]),
        starred=bool(row[4]),
        has_attachments=bool(row[5]),
        answered=bool(row[6]),
        condition=Condition(row[7]),
        date=datetime.fromisoformat(row[8]),
        message_id=row[9],
        subject=row[10],
        sender=sender,
        to=to,
        snippet=row[12],
        alias=clean_line(row[13]),
        account=account,
        origin=Origin(row[14]),
    )
