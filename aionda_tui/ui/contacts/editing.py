"""Changing the address book, and the form for a signature."""

from collections.abc import Callable

from textual.widget import Widget

from aionda_tui.base.text import counted
from aionda_tui.contacts.book import AddressBook, Contact, export
from aionda_tui.contacts.signatures import Signatures
from aionda_tui.contacts.vcard import Fields, fields_of
from aionda_tui.mail.service import Mail
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.contacts.transfer import ask_export, ask_import
from aionda_tui.ui.contacts.view import ContactsView
from aionda_tui.ui.notices import ask, say
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.widgets.record_form import RecordForm

_FIELDS = {
    "Name": "",
    "Mail": "(one or more, with commas)",
    "Phone": "",
    "Company": "",
    "Address": "",
    "Birthday": "(such as 1990-12-31, or 12-31)",
    "Note": "",
}


class Editing:
    def __init__(
        self, screen: Widget, book: AddressBook, view: ContactsView, send: Callable[[], None]
    ) -> None:
        self._screen = screen
        self._book = book
        self._view = view
        self._send = send
        self._deleted: list[Contact] = []

    @property
    def can_undo(self) -> bool:
        return bool(self._deleted)

    def _changed(self, select: Contact | None = None) -> None:
        self._view.catch_up(select)
        self._send()

    def new(self) -> None:
        self._fill_in(None)

    def edit(self) -> None:
        self._fill_in(self._view.current)

    def _fill_in(self, contact: Contact | None) -> None:
        form = RecordForm(
            "Edit contact" if contact else "New contact",
            _FIELDS,
            fields_of(contact.card) if contact else Fields(),
            lambda values: self._book.save(Fields(*values), contact),
        )
        ask(self._screen, form, self._changed)

    def delete(self) -> None:
        if one := self._view.current:
            self._book.items.delete(one.id)
            self._deleted.append(one)
            self._changed()
            say(self._screen, f"Deleted {one.name}. Press {key_of('contacts.undo')} to undo.")

    def undo(self) -> None:
        one = self._deleted.pop()
        self._book.items.put(one.id, one)
        self._changed(one)
        say(self._screen, f"{one.name} is back.")

    def import_files(self) -> None:
        title = "Import a .vcf file, or a directory"
        ask_import(self._screen, title, self._book.import_files, self._changed)

    def export_all(self) -> None:
        what = counted(self._view.total, "contact")
        ask_export(self._screen, what, "contacts.vcf", lambda: export(self._book.all()))


def edit_signatures(widget: Widget, mail: Mail, then: Callable[[str], None]) -> None:
    signatures = Signatures(mail.session)

    def text_of(address: str) -> str:
        return found.text if (found := signatures.get(address)) else ""

    def edit(address: str) -> None:
        def save(values: list[str]) -> str:
            old = signatures.get(address)
            signatures.save(address, values[0], on_reply=old.on_reply if old else True)
            return f"{'Saved' if text_of(address) else 'There is now no'} signature for {address}."

        form = RecordForm(f"Signature for {address}", {"Text": ""}, [text_of(address)], save)
        ask(widget, form, then)

    addresses = mail.senders.addresses()
    if len(addresses) == 1:
        edit(addresses[0])
    else:
        choices = [
            Choice(one, one, text_of(one).split("\n")[0][:24] or "none") for one in addresses
        ]
        ask(widget, Picker("The signature of which address?", choices), edit)
