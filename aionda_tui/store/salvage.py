"""Copying whatever can be read of a damaged store into a new one. It knows no feature's tables."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import sqlcipher3

from aionda_tui.base.database import Database, marks
from aionda_tui.base.errors import StorageError
from aionda_tui.store.btree import INDEX_BRANCH, INDEX_LEAF, TABLE_LEAF, Node, Record, Tree
from aionda_tui.store.layout import Definition, Layout
from aionda_tui.store.pages import Pages

_TYPES = {"INTEGER": int, "REAL": int | float, "TEXT": str, "BLOB": bytes}


class _Column(NamedTuple):
    name: str
    type: str
    required: bool
    default: str | None
    place_in_key: int

    def takes(self, value: object) -> bool:
        if value is None:
            return not self.required
        return isinstance(value, _TYPES.get(self.type, object))


class _Table:
    """How one table's records are laid out."""

    def __init__(self, name: str, columns: list[_Column], *, has_rowid: bool) -> None:
        self.name = name
        self._has_rowid = has_rowid
        key = sorted((one for one in columns if one.place_in_key), key=lambda one: one.place_in_key)
        self._columns = columns if has_rowid else key + [one for one in columns if one not in key]
        self._alias = key[0] if has_rowid and [one.type for one in key] == ["INTEGER"] else None

    def row(self, record: Record) -> dict[str, Any] | None:
        """None unless it has this table's shape. An old record lacks the columns added since."""
        if (record.rowid is not None) != self._has_rowid or len(record.values) > len(self._columns):
            return None
        if any(one.required and one.default is None for one in self._columns[len(record.values) :]):
            return None
        row = {}
        for column, value in zip(self._columns, record.values, strict=False):
            if not (value is None if column is self._alias else column.takes(value)):
                return None
            row[column.name] = record.rowid if column is self._alias else value
        return row


class Salvage:
    def __init__(self, pages: Pages, spare: Layout) -> None:
        self._pages = pages
        self._spare = spare
        self.may_be_outdated = pages.log_is_damaged
        master = Tree(pages, 1)
        self._schema = {one.name: one for one in map(_definition, master) if one}
        self.knows_every_table = master.is_whole or bool(spare.schema)
        if not master.is_whole:
            self._schema = self._search_for_schema() | self._schema
        self._trees = {one.name: Tree(pages, one.root) for one in self._schema.values() if one.root}
        self._tables = self._describe_tables()
        self._misfits: set[str] = set()
        self._adopt_strays({*master.numbers}.union(*(one.numbers for one in self._trees.values())))

    def _search_for_schema(self) -> dict[str, Definition]:
        """The spare copy, or failing that the schema's own leaves, wherever they are."""
        found = {one.name: one for one in self._spare.schema}
        for number in range(2, self._pages.count + 1) if not found else ():
            if (node := Node(self._pages, number)).kind == TABLE_LEAF:
                found |= {one.name: one for one in map(_definition, node.records()) if one}
        return found

    def _describe_tables(self) -> dict[str, _Table]:
        """SQLite reads the definitions for us. A virtual table's own tables are left to it."""
        scratch, tables = sqlcipher3.connect(":memory:"), {}
        for sql in self._statements("table"):
            with suppress(sqlcipher3.Error):
                scratch.execute(sql)
        for _, name, kind, _, no_rowid, _ in scratch.execute("PRAGMA main.table_list").fetchall():
            if kind == "table" and name in self._trees:
                facts = scratch.execute("SELECT * FROM pragma_table_info(?)", [name])
                columns = [_Column(*one[1:]) for one in facts]
                tables[name] = _Table(name, columns, has_rowid=not no_rowid)
        scratch.close()
        return tables

    def _statements(self, kind: str, without: Collection[str] = ()) -> list[str]:
        virtual = tuple(f"{one.name}_" for one in self._schema.values() if _is_virtual(one))
        return [
            one.sql
            for one in self._schema.values()
            if one.kind == kind
            and one.sql
            and one.name not in without
            and not one.name.startswith(("sqlite_", *virtual))
        ]

    def _adopt_strays(self, reached: set[int]) -> None:
        """Pages below a lost branch go to the one damaged table whose shape they have.

        Free pages cannot pass for such: the store wipes what it deletes.
        """
        damaged = [one for one in self._tables.values() if not self._trees[one.name].is_whole]
        for number in sorted(set(range(2, self._pages.count + 1)) - reached) if damaged else ():
            node = Node(self._pages, number)
            if node.kind in (TABLE_LEAF, INDEX_LEAF, INDEX_BRANCH):
                records = list(filter(None, node.records()))
                owners = [one for one in damaged if all(map(one.row, records))]
                if len(owners) == 1:
                    self._trees[owners[0].name].numbers.append(number)

    def has(self, table: str) -> bool:
        return table in self._tables

    def rows(self, table: str) -> Iterator[dict[str, Any]]:
        for record in self._trees[table] if self.has(table) else ():
            if row := self._tables[table].row(record):
                yield row
            else:
                self._misfits.add(table)

    def index(self, name: str) -> dict[int, Any]:
        """By row id, what an index on one column still knows."""
        return {one.values[-1]: one.values[0] for one in self._trees.get(name, ())}

    @property
    def damaged(self) -> set[str]:
        """The tables that have lost something. Complete only once their rows have been read."""
        return {name for name in self._tables if not self._trees[name].is_whole} | self._misfits

    def copy_to(self, store: Database, *, leave_empty: Collection[str]) -> dict[str, int]:
        """Returns the number of rows in each table. Triggers come last, so that none fires."""
        if "schema_versions" in self.damaged and not self._spare.versions:
            raise StorageError(
                "The store's versions and their spare copy are both lost, so it cannot be read."
                " Move store.db away, and sync."
            )
        present, counts = store.column("SELECT name FROM sqlite_master"), {}
        for sql in (*self._statements("table", present), *self._statements("index", present)):
            store.run(sql)
        for name in sorted(self._tables.keys() - {*leave_empty, "sqlite_sequence"}):
            with store.transaction():
                for row in self.rows(name):
                    columns = ", ".join(f'"{one}"' for one in row)
                    values = list(row.values())
                    sql = f'INSERT OR IGNORE INTO "{name}" ({columns}) VALUES ({marks(values)})'
                    store.run(sql, *values)
            counts[name] = store.value(f'SELECT count(*) FROM "{name}"')
        for row in self.rows("sqlite_sequence"):  # So that no id is given out a second time.
            used = store.value(
                "DELETE FROM sqlite_sequence WHERE name = ? RETURNING seq", row["name"]
            )
            highest = max(used or 0, row["seq"])
            store.run("INSERT INTO sqlite_sequence VALUES (?, ?)", row["name"], highest)
        store.run_many("INSERT OR IGNORE INTO schema_versions VALUES (?, ?)", self._spare.versions)
        for sql in (*self._statements("view"), *self._statements("trigger")):
            store.run(sql)
        return counts


def _is_virtual(definition: Definition) -> bool:
    return definition.kind == "table" and not definition.root


def _definition(record: Record | None) -> Definition | None:
    match record and record.values:
        case [
            "table" | "index" | "view" | "trigger" as kind,
            str(name),
            str(table),
            int(root),
            sql,
        ]:
            return Definition(kind, name, table, root, sql)
    return None
