"""What the list shows: a folder, read a page at a time, or the hits of a search."""

from datetime import datetime

from aionda_tui.base.text import counted
from aionda_tui.mail.model import DRAFTS, INBOX, OUTBOX, Folder, Summary
from aionda_tui.mail.store.merged import IdsByAccount, MergedLibraries

_PAGE = 32
_PAGES_KEPT = 16
FIRST_HITS = 50
_HOW_TO_IMPORT = " Type :import to bring old mail."


class FolderListing:
    def __init__(self, libraries: MergedLibraries, folder: Folder, *, threaded: bool) -> None:
        self._libraries = libraries
        self._pages: dict[int, list[Summary]] = {}
        self.folder = folder
        self.threaded = threaded and folder.id not in (DRAFTS, OUTBOX)
        self.count = folder.conversations if self.threaded else folder.messages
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
                self.folder.id, number * _PAGE, _PAGE, threaded=self.threaded
            )
        page = self._pages[number]
        return page[offset] if offset < len(page) else None

    def position(self, summary: Summary) -> int | None:
        return self._libraries.position(summary, threaded=self.threaded)

    def all_ids(self, *, unread_only: bool = False) -> IdsByAccount:
        return self._libraries.ids_in_folder(self.folder.id, unread_only=unread_only)

    def reach(self, index: int) -> None:
        """Every row is within reach already."""


class SearchListing:
    """Hits are not counted, which would mean finding them all. More are loaded near the end."""

    threaded = False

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
        self.empty_text = (
            "No message matches."
            if query.strip()
            else 'Try  from:sam  is:unread  "a phrase"  -word'
        )
        self._hits = libraries.search(query, limit, typing=self._typing)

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
