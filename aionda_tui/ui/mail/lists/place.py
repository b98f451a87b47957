"""Which folder or saved search is open, and the listing that goes with it."""

from functools import cached_property
from typing import TYPE_CHECKING

from aionda_tui.base.errors import InputError
from aionda_tui.mail.model import INBOX, Folder, SavedSearch
from aionda_tui.mail.service import Mail
from aionda_tui.ui.mail.lists.listing import FIRST_HITS, FolderListing, Listing, SearchListing

if TYPE_CHECKING:
    from aionda_tui.mail.store.saved_searches import SavedSearches

Place = Folder | SavedSearch
_THREADS_SETTING = "ui.mail.threaded"


class OpenPlace:
    def __init__(self, mail: Mail) -> None:
        self._session = mail.session
        self._library = mail.library
        self.folder = mail.library.folder(INBOX)
        self.saved: SavedSearch | None = None
        """The saved search that is open. `folder` is then the one to go back to."""
        self.is_threaded = mail.session.store.setting(_THREADS_SETTING, True)

    @cached_property
    def saved_searches(self) -> "SavedSearches":
        from aionda_tui.mail.store.saved_searches import SavedSearches

        return SavedSearches(self._session)

    def go_to(self, place: Place) -> None:
        self.saved = place if isinstance(place, SavedSearch) else None
        if isinstance(place, Folder):
            self.folder = self._library.find_folder(place.id) or place

    def toggle_threads(self) -> None:
        self.is_threaded = not self.is_threaded
        self._session.store.save_setting(_THREADS_SETTING, self.is_threaded)

    def follow_folder(self, folders: list[Folder]) -> bool:
        """Take the open folder as it is now. If it has gone, go to the first and return False."""
        same = next((one for one in folders if one.id == self.folder.id), None)
        self.folder = same or folders[0]
        return same is not None

    def follow_saved(self, searches: list[SavedSearch]) -> bool:
        """The same for the saved search. Returns False if it has changed or gone."""
        if (was := self.saved) is not None:
            self.saved = next((one for one in searches if one.name == was.name), None)
        return self.saved == was

    def listing(self, limit: int = FIRST_HITS) -> Listing:
        if self.saved is None:
            return FolderListing(self._library, self.folder, threaded=self.is_threaded)
        try:
            return SearchListing(self._library, self.saved.query, limit, self.saved.name)
        except InputError as error:
            broken = SearchListing(self._library, "", name=self.saved.name)
            broken.empty_text = str(error)
            return broken

    def listing_again(self, shown: Listing) -> Listing:
        """What is shown, read anew."""
        if not isinstance(shown, SearchListing):
            return self.listing()
        if self.saved:
            return self.listing(shown.limit)
        try:
            return SearchListing(self._library, shown.query, shown.limit)
        except InputError:  # It names a folder that has gone.
            return SearchListing(self._library, "")
