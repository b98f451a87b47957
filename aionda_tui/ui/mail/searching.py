"""The search box: hits follow what is typed."""

import time

from aionda_tui.base.errors import InputError
from aionda_tui.ui.engine.key_queue import keys_of
from aionda_tui.ui.mail.lists.listing import SearchListing
from aionda_tui.ui.mail.view import SETTLE, MailView


class Searching(MailView):
    edited_search = ""
    """The name of the saved search that the search box began with."""
    _search_was_slow = False

    def action_search(self) -> None:
        self.set_reading(reading=False)
        if self.saved or not self.is_searching:
            self._begin_search(f"{self.saved.query} " if self.saved else "")
        self.screen.set_focus(self._search)

    def search_for(self, query: str) -> None:
        self.set_reading(reading=False)
        self.saved = None
        self._begin_search(query)

    def _begin_search(self, query: str) -> None:
        self.edited_search, self.saved = self.saved.name if self.saved else "", None
        self._search.value, self._search_box.display = query, True
        self._search.cursor_position = len(query)
        self.reload(SearchListing(self.mail.library, ""))
        self._run_search()

    def on_input_changed(self) -> None:
        if self._search_was_slow or not keys_of(self).is_empty:
            self._when_settled(self._run_search)
        else:
            self._run_search()

    def on_input_submitted(self) -> None:
        self._run_search()
        if self.list.row_count:
            self.activate()

    def _run_search(self) -> None:
        shown = self.list.listing
        if self.saved or not isinstance(shown, SearchListing):
            return
        self._search_problem = ""
        began = time.monotonic()
        try:
            if shown.query != self._search.value:
                hits = SearchListing(self.mail.library, self._search.value)
                self.list.show(hits, keep_place=False)
                self._search_was_slow = time.monotonic() - began > SETTLE
        except InputError as error:  # Often just a term that is half typed.
            self._search_problem = str(error)
        self._preview()
