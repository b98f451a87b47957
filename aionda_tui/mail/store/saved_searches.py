"""Searches that have a name, and are listed with the folders. They sync as vault items."""

import unicodedata

from aionda_tui.account.items import Items
from aionda_tui.account.session import Session
from aionda_tui.base import limits
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line
from aionda_tui.mail.model import SavedSearch
from aionda_tui.mail.store.library import Library


class SavedSearches:
    """An item's id is its folded name, so two devices that save one name make one search."""

    def __init__(self, session: Session) -> None:
        self._store = session.store
        self._items_store = session.owner.store
        self._items = Items(session.owner, "saved-search.v1", SavedSearch)

    def all(self) -> list[SavedSearch]:
        return sorted(self._items.all().values(), key=lambda one: one.name.casefold())

    def find(self, name: str) -> SavedSearch | None:
        return self._items.get(_id(name))

    def in_place_of_folder(self, name: str) -> SavedSearch | None:
        """Where a command takes either. A folder that has since got the same name comes first."""
        return None if Library(self._store).find_folder(name, own=True) else self.find(name)

    def save(self, name: str, query: str) -> SavedSearch:
        """Under a name that is in use, this replaces the search."""
        saved, library = SavedSearch(clean_line(name), clean_line(query)), Library(self._store)
        if not 0 < len(saved.name) <= limits.FOLDER_NAME_CHARACTERS:
            raise InputError(f"A name is 1 to {limits.FOLDER_NAME_CHARACTERS} characters.")
        if folder := library.find_folder(saved.name, own=True):
            raise InputError(f"There is already a folder “{folder.name}”.")
        library.check_query(saved.query)
        self._items.put(_id(saved.name), saved)
        return saved

    def rename(self, saved: SavedSearch, name: str) -> SavedSearch:
        with self._items_store.transaction():
            self.delete(saved)
            if other := self.find(name):
                raise InputError(f"There is already a saved search “{other.name}”.")
            return self.save(name, saved.query)

    def delete(self, saved: SavedSearch) -> None:
        self._items.delete(_id(saved.name))


def _id(name: str) -> str:
    return unicodedata.normalize("NFC", clean_line(name)).casefold()
