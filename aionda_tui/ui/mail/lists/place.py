"""Which folder or saved search is open, and the listing that goes with it."""

from functools import cached_property
from typing import TYPE_CHECKING

from aionda_tui.base.errors import InputError
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.model import DRAFTS, INBOX, OUTBOX, Folder, SavedSearch
from aionda_tui.mail.service import Mail
from aionda_tui.mail.store.order import Sort
from aionda_tui.ui.mail.lists.conversations import ConversationListing
from aionda_tui.ui.mail.lists.listing import FIRST_HITS, FolderListing, Listing, SearchListing

if TYPE_CHECKING:
    from aionda_tui.mail.store.saved_searches import SavedSearches

Place = Folder | SavedSearch
_THREADS_SETTING = "ui.mail.threaded"
_SORTS_SETTING = "ui.mail.sorts"


def setting_key(folder: Folder) -> str:
    """What a choice for one folder is remembered by."""
    return f"{folder.account}/{folder.id}"


class OpenPlace:
    def __init__(self, mailboxes: Mailboxes) -> None:
        self._mailboxes = mailboxes
        self._session = mailboxes.session
        self.folder = self.all_folders()[0]
        self.saved: SavedSearch | None = None
        """The saved search that is open. `folder` is then the one to go back to."""
        self.is_threaded = self._session.store.setting(_THREADS_SETTING, True)
        self._sorts = self._session.store.setting(_SORTS_SETTING, dict[str, str]())

    @cached_property
    def saved_searches(self) -> "SavedSearches":
        from aionda_tui.mail.store.saved_searches import SavedSearches

        return SavedSearches(self.mail.session)

    @property
    def is_unified(self) -> bool:
        """The open folder is the inboxes of all accounts."""
        return not self.folder.account

    @property
    def mail(self) -> Mail:
        """The account of the open folder, or for the unified inbox the first."""
        return self._mailboxes.first if self.is_unified else self._mailboxes[self.folder.account]

    def all_folders(self) -> list[Folder]:
        """Account by account. Where there are several, the unified inbox comes first."""
        folders = [one for mail in self._mailboxes for one in mail.library.folders()]
        if len(self._mailboxes) == 1:
            return folders
        counts = (
            (one.messages, one.unread, one.conversations) for one in folders if one.id == INBOX
        )
        return [Folder(INBOX, "All inboxes", *map(sum, zip(*counts, strict=True))), *folders]

    def go_to(self, place: Place) -> None:
        """Its counts may be out of date until the next `follow_folder`."""
        self.saved = place if isinstance(place, SavedSearch) else None
        if isinstance(place, Folder):
            self.folder = place

    def toggle_threads(self) -> None:
        self.is_threaded = not self.is_threaded
        self._session.store.save_setting(_THREADS_SETTING, self.is_threaded)

    @property
    def sort(self) -> Sort:
        chosen = self._sorts.get(setting_key(self.folder))
        return next((one for one in Sort if one == chosen), Sort.NEWEST)

    def sort_by(self, sort: Sort) -> None:
        self._sorts[setting_key(self.folder)] = sort.value
        self._session.store.save_setting(_SORTS_SETTING, self._sorts)

    def follow_folder(self, folders: list[Folder]) -> bool:
        """Take the open folder as it is now. If it has gone, go to its inbox and return False."""
        ours = [one for one in folders if one.account == self.folder.account]
        same = next((one for one in ours if one.id == self.folder.id), None)
        self.folder = same or ours[0]
        return same is not None

    def follow_saved(self, searches: list[SavedSearch]) -> bool:
        """The same for the saved search. Returns False if it has changed or gone."""
        if (was := self.saved) is not None:
            self.saved = next((one for one in searches if one.name == was.name), None)
        return self.saved == was

    def search(self, query: str, limit: int = FIRST_HITS, name: str = "") -> SearchListing:
        """In all accounts, wherever it is begun."""
        return SearchListing(self._mailboxes.merged, query, limit, name)

    def listing(self, limit: int = FIRST_HITS) -> Listing:
        if self.saved:
            try:
                return self.search(self.saved.query, limit, self.saved.name)
            except InputError as error:
                broken = self.search("", name=self.saved.name)
                broken.empty_text = str(error)
                return broken
        libraries = [one.library for one in (self._mailboxes if self.is_unified else [self.mail])]
        is_threaded = self.is_threaded and self.folder.id not in (DRAFTS, OUTBOX)
        kind = ConversationListing if is_threaded else FolderListing
        listing = kind(libraries, self.folder, self.sort)
        if len(self._mailboxes) > 1:
            listing.remark = listing.remark or self.folder.account
        return listing

    def listing_again(self, shown: Listing) -> Listing:
        """What is shown, read anew."""
        if not isinstance(shown, SearchListing):
            if isinstance(listing := self.listing(), ConversationListing):
                listing.unfold_as(shown)
            return listing
        if self.saved:
            return self.listing(shown.limit)
        try:
            return self.search(shown.query, shown.limit)
        except InputError:  # It names a folder that has gone.
            return self.search("")
