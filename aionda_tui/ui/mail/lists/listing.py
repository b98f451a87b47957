"""What the list shows: a folder, read a page at a time, or the hits of a search."""

from collections.abc import Sequence
from datetime import datetime

from aionda_tui.base.text import counted
from aionda_tui.mail.model import INBOX, Folder, Summary
from aionda_tui.mail.store.library import Library
from aionda_tui.mail.store.merged import IdsByAccount, MergedLibraries
from aionda_tui.mail.store.order import Sort
from aionda_tui.mail.store.search_syntax import unknown_field_hint

_PAGE = 32
_PAGES_KEPT = 16
FIRST_HITS = 50
_HOW_TO_IMPORT = " Type :import to bring old mail."
ORDERS = {
    Sort.NEWEST: "newest first",
    Sort.OLDEST: "oldest first",
    Sort.SENDER: "by sender",
    Sort.SUBJECT: "by subject",
    Sort.UNREAD: "unread first",
}
RowKey = tuple[str, str | bytes]
"""An account, and the message or the thread that a row stands for."""


class FolderListing:
    """Each message has a row of its own."""

    threaded = False

    def __init__(self, libraries: Sequence[Library], folder: Folder, sort: Sort) -> None:
        self._libraries = MergedLibraries(libraries)
        self._pages: dict[int, list[Summary]] = {}
        self.folder = folder
        self.sort = sort
        self.count = folder.messages
        self.title = folder.name
        self.remark = folder.problem or folder.sharing
        self.empty_text = "Nothing here." + _HOW_TO_IMPORT * (folder.id == INBOX)
        unread = f"{folder.unread:,} unread · " if folder.unread else ""
        self.detail = unread + counted(folder.messages, "message")

    def row(self, index: int) -> Summary | None:
        number, offset = divmod(index, _PAGE)
        if number not in self._pages:
            if len(self._pages) == _PAGES_KEPT:
                del self._pages[next(iter(self._pages))]
            self._pages[number] = self._libraries.page(
                self.folder.id, number * _PAGE, _PAGE, threaded=self.threaded, sort=self.sort
            )
        page = self._pages[number]
        return page[offset] if offset < len(page) else None

    def position(self, summary: Summary) -> int | None:
        if summary.folder != self.folder.id:
            return None
        return self._libraries.position(summary, threaded=self.threaded, sort=self.sort)

    def key(self, row: Summary) -> RowKey:
        return row.account, row.id

    def ids_behind(self, row: Summary) -> list[str]:
        return [row.id]

    def next_unread(self, current: Summary | None) -> Summary | None:
        """In this folder, or else in another of the accounts that it shows."""
        return self._libraries.next_unread(
            self.folder.id, current, threaded=self.threaded, sort=self.sort
        )

    def all_ids(self, *, unread_only: bool = False) -> IdsByAccount:
        return self._libraries.ids_in_folder(self.folder.id, unread_only=unread_only)

    def reach(self, index: int) -> None:
        """Every row is within reach already."""


class SearchListing:
    """Hits are not counted, which would mean finding them all. More are loaded near the end."""

    threaded = False
    sort = Sort.NEWEST

    def __init__(
        self, libraries: MergedLibraries, query: str, limit: int = FIRST_HITS, name: str = ""
    ) -> None:
        """One that has a `name` is a saved search, whose last word is finished."""
        self._libraries = libraries
        self._typing = not name
        self.title = name or "Search"
        self.remark = query if name else ""
        self.query = query
        self.limit = limit
        self._hits = libraries.search(query, limit, typing=self._typing)
        self.empty_text = 'Try  from:sam  is:unread  "a phrase"  -word'
        if query.strip() and not self._hits:
            self.empty_text = f"No message matches. {unknown_field_hint(query)}".rstrip()

    @property
    def is_half_typed(self) -> bool:
        """Some hits have only the beginning of the last word."""
        return self._typing and self.count != len(self._libraries.search(self.query, self.limit))

    @property
    def count(self) -> int:
        return len(self._hits)

    @property
    def detail(self) -> str:
        if not self.query.strip():
            return ""
        return f"{self.limit:,}+ hits" if self.count == self.limit else counted(self.count, "hit")

    def row(self, index: int) -> Summary | None:
        return self._hits[index] if index < self.count else None

    def position(self, summary: Summary) -> int | None:
        return next((index for index, hit in enumerate(self._hits) if hit.id == summary.id), None)

    def key(self, row: Summary) -> RowKey:
        return row.account, row.id

    def ids_behind(self, row: Summary) -> list[str]:
        return [row.id]

    def next_unread(self, current: Summary | None) -> Summary | None:
        """Down the hits, and then from the top."""
        start = index = (self.position(current) if current else None) or 0
        while hit := self.row(index):
            if hit.unread and not (current and hit.id == current.id):
                return hit
            self.reach(index := index + 1)
        return next((hit for hit in self._hits[:start] if hit.unread), None)

    def all_ids(self) -> IdsByAccount:
        return self._libraries.search_ids(self.query, typing=self._typing)

    def reach(self, index: int) -> None:
        while self.count == self.limit and index >= self.limit:
            self.limit *= 2
            self._hits = self._libraries.search(self.query, self.limit, typing=self._typing)


Listing = FolderListing | SearchListing


def short_date(date: datetime) -> str:
    """As much as tells it from today: a time, a weekday, a day or a date."""
    local, now = date.astimezone(), datetime.now().astimezone()
    days = (now.date() - local.date()).days
    if days == 0:
        return f"{local:%H:%M}"
    if 0 < days < 7:
        return f"{local:%a %H:%M}"
    return f"{local.day} {local:%b}" if local.year == now.year else f"{local:%Y-%m-%d}"
