"""Using the chosen contact's card: seeing all of it, copying from it, and writing to the person."""

from collections.abc import Callable
from functools import partial

from textual.widget import Widget

from aionda_tui.base.errors import InputError
from aionda_tui.contacts import vcard
from aionda_tui.mime.addresses import Address
from aionda_tui.ui.contacts.view import ContactsView, detail_lines
from aionda_tui.ui.notices import ask, say
from aionda_tui.ui.widgets.dialogs import Pager
from aionda_tui.ui.widgets.picker import Choice, Picker


class Card:
    def __init__(
        self, screen: Widget, view: ContactsView, write_to: Callable[[Address], None]
    ) -> None:
        self._screen = screen
        self._view = view
        self._write_to = write_to

    def show(self) -> None:
        if one := self._view.current:
            self._screen.app.push_screen(Pager(one.name, partial(detail_lines, one)))

    def write(self) -> None:
        if not (one := self._view.current) or not one.emails:
            raise InputError("This contact has no mail address.")
        people = [Address("" if one.name == email else one.name, email) for email in one.emails]
        if len(people) == 1:
            self._write_to(people[0])
        else:
            picker = Picker("Write to", [Choice(person.address, person) for person in people])
            ask(self._screen, picker, partial(self._screen.call_later, self._write_to))

    def copy(self) -> None:
        def copy(value: str) -> None:
            self._screen.app.copy_to_clipboard(value)
            say(self._screen, "Copied.")

        if one := self._view.current:
            choices = [
                Choice(each.value, each.value, each.label) for each in vcard.details(one.card)
            ]
            ask(self._screen, Picker("Copy", choices), copy)
