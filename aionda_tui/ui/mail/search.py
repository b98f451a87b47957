"""Searching: the hits follow what is typed."""

import time

from textual.widget import Widget

from aionda_tui.base.errors import InputError
from aionda_tui.ui.engine.app import keys_of
from aionda_tui.ui.mail.lists.listing import SearchListing
from aionda_tui.ui.mail.view import MailView
from aionda_tui.ui.widgets.settling import SETTLE, Settling


class Search:
    def __init__(self, pane: Widget, view: MailView) -> None:
        self._pane = pane
        self._view = view
        self._box = view.search_box
        self._settling = Settling(pane)
        self._was_slow = False
        self.began_as = ""
        """The name of the saved search whose query the box began with."""

    @property
    def is_typing(self) -> bool:
        return self._box.field.has_focus

    @property
    def finished_query(self) -> str:
        """One that finds the hits on show even when it is not being typed. Empty in a folder."""
        if not isinstance(shown := self._view.messages.listing, SearchListing):
            return ""
        return shown.query + "*" * shown.is_half_typed

    def start_typing(self) -> None:
        view = self._view
        view.set_reading(reading=False)
        if saved := view.place.saved:
            self._begin(f"{saved.query} ", saved.name)
        elif not view.is_searching:
            self._begin("")
        self._pane.screen.set_focus(self._box.field)

    def show(self, query: str) -> None:
        self._view.set_reading(reading=False)
        self._begin(query)

    def _begin(self, query: str, saved_as: str = "") -> None:
        self.began_as = saved_as
        self._view.place.go_to(self._view.place.folder)
        self._box.open(query)
        self._view.reload(self._view.place.search(""))
        self._run()

    def typed(self) -> None:
        if self._was_slow or not keys_of(self._pane).is_empty:
            self._settling.then(self._run)
        else:
            self._run()

    def submitted(self) -> None:
        self._run()
        if self._view.messages.row_count:
            self._view.take_focus()

    def _run(self) -> None:
        view, query = self._view, self._box.field.value
        shown = view.messages.listing
        if view.place.saved or not isinstance(shown, SearchListing):
            return
        self._box.problem = ""
        began = time.monotonic()
        try:
            if shown.query != query:
                view.messages.show(view.place.search(query), keep_place=False)
                self._was_slow = time.monotonic() - began > SETTLE
        except InputError as error:
            self._box.problem = str(error)
        view.preview()
