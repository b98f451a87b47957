"""The commands that lead from mail to contacts, signatures and invitations."""

from functools import partial

from aionda_tui.mime.addresses import Address
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.commands.conditions import (
    on_finished_message,
    once_decrypted,
)
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.notices import ask


def _say_changed(pane: MailPane, text: str) -> None:
    pane.say(text, "good")
    pane.view.changed()


def _show_contacts(pane: MailPane) -> None:
    from aionda_tui.ui.contacts.screen import ContactsScreen

    def write(person: Address) -> None:
        mail = pane.view.place.mail
        draft = mail.begin()
        draft.to = str(person)
        pane.writing.open(mail, draft)

    ask(pane, ContactsScreen(pane.workspace), write)


def _add_sender(pane: MailPane) -> None:
    from aionda_tui.contacts.book import AddressBook

    sender = pane.view.current_message().sender
    contact, is_new = AddressBook(pane.session).add_sender(sender)
    if is_new:
        _say_changed(pane, f"Added {sender} to your contacts.")
    else:
        pane.say(f"{sender.address} is in your contacts already, as {contact.name}.")


def _answer_invitation(pane: MailPane) -> None:
    from aionda_tui.ui.mail.reader.invitation import offer

    if summary := pane.view.current:
        offer(pane, pane.mail, summary.id, pane.view.current_message(), partial(_say_changed, pane))


def _edit_signatures(pane: MailPane) -> None:
    from aionda_tui.ui.contacts.editing import edit_signatures

    edit_signatures(pane, pane.view.place.mail, partial(_say_changed, pane))


COMMANDS: list[Command[MailPane]] = [
    Command("mail.contacts", "b", "Contacts", run=_show_contacts),
    Command(
        "mail.add_sender",
        "B",
        "Add the sender to the contacts",
        run=once_decrypted(_add_sender),
        when=on_finished_message,
    ),
    Command(
        "mail.invitation",
        "Y",
        "Answer an invitation, or take it in…",
        run=once_decrypted(_answer_invitation),
        when=on_finished_message,
        hint="answer",
    ),
    Command("mail.signatures", "", "Signatures…", run=_edit_signatures),
]
