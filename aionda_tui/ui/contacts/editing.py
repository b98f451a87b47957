"""The forms for a contact and for a signature."""

from collections.abc import Callable

from textual.widget import Widget

from aionda_tui.contacts.book import AddressBook, Contact
from aionda_tui.contacts.signatures import Signatures
from aionda_tui.contacts.vcard import Fields, fields_of
from aionda_tui.mail.service import Mail
from aionda_tui.ui.notices import ask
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


def contact_form(book: AddressBook, contact: Contact | None) -> RecordForm[Contact]:
    return RecordForm(
        "Edit contact" if contact else "New contact",
        _FIELDS,
        fields_of(contact.card) if contact else Fields(),
        lambda values: book.save(Fields(*values), contact),
    )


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
