"""Gmail's labels. A message is in the mailbox of each of its labels, and here in one folder."""

from aionda_tui.mail.backends.imap.mailboxes import Mailbox
from aionda_tui.mail.backends.imap.mirror import Mirror, Place
from aionda_tui.mail.model import ARCHIVE, DRAFTS, INBOX, SENT, SPAM, TRASH
from aionda_tui.mail.store import changes

_SHOWN_FIRST = (TRASH, SPAM, DRAFTS, INBOX, "", SENT, ARCHIVE)


def shown_place(places: list[Place], mailboxes: dict[int, Mailbox]) -> Place:
    """Among the user's own labels, a message stays under the one where it is."""

    def rank(place: Place) -> tuple[bool, int, bool, str]:
        mailbox = mailboxes[place.mailbox]
        return mailbox.is_hidden, _SHOWN_FIRST.index(mailbox.role), not place.is_shown, mailbox.name

    return places[0] if len(places) == 1 else min(places, key=rank)


def choose_shown(
    mirror: Mirror, places: dict[str, list[Place]], mailboxes: dict[int, Mailbox]
) -> dict[str, Place]:
    """The choice is noted, because a move takes away only the label that the user has seen."""
    shown = {uuid: shown_place(some, mailboxes) for uuid, some in places.items()}
    labels = {
        uuid: 0 if mailboxes[place.mailbox].role else place.mailbox
        for uuid, place in shown.items()
        if place.gmail_id
    }
    changed = {
        uuid
        for uuid, label in labels.items()
        if any(one.is_shown != (one.mailbox == label) for one in places[uuid])
    }
    for entry in changes.mail_queue(mirror.store) if changed else ():
        changed -= changes.subjects(entry.change)
    mirror.show({uuid: labels[uuid] for uuid in changed})
    return shown


def keeps_label(place: Place, source: Mailbox, target: Mailbox) -> bool:
    """As in Gmail's own interface. Only the trash and spam take a message out of everything."""
    if target.role in (TRASH, SPAM) or source.role in (TRASH, SPAM, DRAFTS, INBOX):
        return False
    return bool(source.role) or target.role == INBOX or not place.is_shown
