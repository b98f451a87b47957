"""Whom the composer can suggest: contacts, and everyone else that the user has written to."""

from collections import Counter

from aionda_tui.contacts.book import AddressBook, Contact
from aionda_tui.contacts.completion import Completer
from aionda_tui.mail.mailboxes import Mailboxes
from aionda_tui.mail.store.written_to import read_sent_mail, written_to
from aionda_tui.mime.addresses import Address


def recipient_completer(mailboxes: Mailboxes) -> Completer:
    """Make one for each composer, and ask its `offers` at each key.

    Contacts come first, and then the others by how often any account has written to them.
    """
    contacts = list(AddressBook(mailboxes.session).all())
    people: dict[str, Address] = {}
    counts = Counter[str]()
    for mail in mailboxes:
        read_sent_mail(mail.session.store, to_the_end=False)
        for person, count in written_to(mail.session.store):
            key = person.address.lower()
            counts[key] += count
            if person.name or key not in people:
                people[key] = person
    known = {email.lower() for contact in contacts for email in contact.emails}
    others = (people[key] for key, _ in counts.most_common() if key not in known)
    contacts += (Contact(uid="", source="", name=name, emails=[email]) for name, email in others)
    return Completer(contacts)
