"""From mail to contacts, signatures and invitations. Each is imported when it is first used."""

from aionda_tui.mime.addresses import Address
from aionda_tui.ui.mail.writing import Writing, once_decrypted
from aionda_tui.ui.pane import ask


class People(Writing):
    def action_contacts(self) -> None:
        from aionda_tui.ui.contacts.screen import ContactsScreen

        def write(person: Address) -> None:
            draft = self.mail.begin()
            draft.to = str(person)
            self._write(draft)

        ask(self, ContactsScreen(self.session), write)

    @once_decrypted
    def action_add_sender(self) -> None:
        from aionda_tui.contacts.book import AddressBook

        sender = self.current_message().sender
        contact, is_new = AddressBook(self.session).add_sender(sender)
        if is_new:
            self._say_changed(f"Added {sender} to your contacts.")
        else:
            self.say(f"{sender.address} is in your contacts already, as {contact.name}.")

    def action_signatures(self) -> None:
        from aionda_tui.ui.contacts.editing import edit_signatures

        edit_signatures(self, self.mail, self._say_changed)

    @once_decrypted
    def action_invitation(self) -> None:
        from aionda_tui.ui.mail.reader.invitation import offer

        if summary := self.current:
            offer(self, self.mail, summary.id, self.current_message(), self._say_changed)

    def _say_changed(self, text: str) -> None:
        self.say(text, "good")
        self.changed()
