"""The list of contacts, narrowed by a search, and beside it the chosen one's card."""

from typing import Any

from rich.segment import Segment
from textual.containers import Horizontal
from textual.screen import Screen

from aionda_tui.base.text import counted
from aionda_tui.contacts import vcard
from aionda_tui.contacts.book import AddressBook, Contact, searchable
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.notices import HintsChanged, reporting
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, spread, wrap
from aionda_tui.ui.widgets.dialogs import Labelled, text_input
from aionda_tui.ui.widgets.facts import Sheet, fact_lines
from aionda_tui.ui.widgets.lines import Bar, Rows

_NAME_WIDTH = 26


class ContactList(Rows):
    shown: list[Contact] = []

    @property
    def row_count(self) -> int:
        return len(self.shown)

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        one, palette = self.shown[index], self.palette
        if width < 2 * _NAME_WIDTH:
            return [Segment(one.name, palette.text)]
        reach = next(iter([*one.emails, *one.phones]), "")
        return [
            Segment(f"{fit(one.name, _NAME_WIDTH)} ", palette.text),
            Segment(reach, palette.muted),
        ]


class ContactsView:
    def __init__(self, screen: Screen[Any], book: AddressBook) -> None:
        self._screen = screen
        self._book = book
        self._stamp = -1
        self._all: list[tuple[str, Contact]] = []
        self._people = ContactList()
        self._card = Sheet(self._card_lines)
        self._title = Bar(self._title_line, id="title")
        self._query = text_input()
        self._search = Labelled("Search", self._query, 8)
        self.widgets = (self._title, self._search, Horizontal(self._people, self._card, id="body"))

    @property
    def total(self) -> int:
        return len(self._all)

    @property
    def current(self) -> Contact | None:
        return self._people.shown[self._people.cursor] if self._people.shown else None

    def catch_up(self, select: Contact | None = None) -> None:
        with reporting(self._screen):
            if (stamp := self._book.items.stamp()) != self._stamp:
                self._stamp, self._all = stamp, [(one.searchable, one) for one in self._book.all()]
                self._narrow(select or self.current)

    def _narrow(self, select: Contact | None) -> None:
        wanted, people = searchable(self._query.value).split(), self._people
        people.shown = [one for text, one in self._all if all(word in text for word in wanted)]
        rows = (row for row, one in enumerate(people.shown) if select and one.uid == select.uid)
        people.place_cursor(next(rows, people.cursor if select else 0))
        for widget in (people, self._title):
            widget.refresh()
        self._card.redraw()
        self._screen.post_message(HintsChanged())

    def resized(self) -> None:
        self._card.display = self._screen.size.width >= 60  # Enter still shows it.

    def step(self, rows: int) -> None:
        self._people.step(rows)

    def cursor_moved(self) -> None:
        self._card.redraw()

    # Searching.

    @property
    def is_searching(self) -> bool:
        return self._search.display

    @property
    def is_typing(self) -> bool:
        return self._query.has_focus

    def begin_search(self) -> None:
        self._search.display = True
        self._screen.set_focus(self._query)

    def search_typed(self) -> None:
        self._narrow(None if self._query.value else self.current)

    def stop_typing(self) -> None:
        self._search.display = bool(self._query.value)
        self._screen.set_focus(self._people)

    def cancel_search(self) -> None:
        self._query.value = ""
        self.stop_typing()

    # Drawing.

    def _title_line(self, palette: Palette, width: int) -> Line:
        shown, total = len(self._people.shown), len(self._all)
        count = counted(total, "contact") if shown == total else f"{shown:,} of {total:,}"
        return spread(
            [Segment(" Contacts", palette.strong)], [Segment(f"{count} ", palette.muted)], width
        )

    def _card_lines(self, palette: Palette, width: int) -> list[Line]:
        if one := self.current:
            name = ([Segment(piece, palette.strong)] for piece in wrap(one.name, width))
            return [*name, [], *detail_lines(one, palette, width)]
        text = (
            "No contact matches."
            if self._all
            else f"No contacts yet. Press {key_of('contacts.new')} to add one,"
            f" or {key_of('contacts.import_cards')} to import vCards or CSV."
        )
        return [[Segment(piece, palette.muted)] for piece in wrap(text, width)]


def detail_lines(contact: Contact, palette: Palette, width: int) -> list[Line]:
    facts = [
        (one.label, f"{one.value} ({one.kind})" if one.kind else one.value)
        for one in vcard.details(contact.card)
    ]
    return fact_lines(facts, palette, width)
