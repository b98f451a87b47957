"""Two disposable addresses, a folder that another account shares, and a saved search."""

import smtplib
from datetime import datetime, timedelta

from aionda_tui.account.session import Session
from aionda_tui.mail.aliases import Terms
from aionda_tui.mail.service import Mail
from aionda_tui.mail.shared_folders import SharedFolders
from aionda_tui.mail.store.saved_searches import SavedSearches
from aionda_tui.mime.addresses import Address
from aionda_tui.mime.compose import Outgoing, compose
from aionda_tui.protocol.mail.folder_shares import Role

_TICKET = """\
Your ticket for Thursday is confirmed.

This came to a disposable address. Press r, and the answer goes out from that address, with no \
trace of your own. @ lists your addresses, and A makes a new one.
"""
_ENQUIRY = """\
Is the large room free on 3 June?

This folder belongs to studio, who shares it with you. M shows who has it, C copies a message to \
your own mail, and r answers from the address that it came to.
"""


def fill_sharing(session: Session, colleague: Session, smtp_address: tuple[str, int]) -> None:
    mine, theirs = Mail(session), Mail(colleague)
    tickets = mine.senders.create_alias("tickets", Terms("Concert hall", "", 10, 30))
    mine.senders.create_alias("", Terms("A download that wanted an address", max_messages=0))
    bookings = theirs.senders.create_alias("bookings", Terms())
    letters = (
        (Address("Concert hall", "box-office@example.org"), tickets, "Your ticket", _TICKET),
        (Address("Noor Haddad", "noor@example.org"), bookings, "The large room", _ENQUIRY),
    )
    with smtplib.SMTP(*smtp_address, local_hostname="localhost") as smtp:
        for number, (sender, to, subject, text) in enumerate(letters):
            date = datetime.now().astimezone() - timedelta(days=1, hours=2)
            letter = Outgoing(
                sender, date, f"sharing-{number}@example.org", subject, text, [Address("", to)]
            )
            smtp.sendmail(sender.address, [to], compose(letter))
    theirs.exchange()
    folder = theirs.organiser.create_folder("Bookings")
    theirs.organiser.move(theirs.library.ids_in_folder("inbox"), folder.id)
    SharedFolders(theirs).share(folder, session.profile.username, Role.REPLY)
    SavedSearches(session).save("Unread", "is:unread")
    mine.exchange()
    mine.organiser.mark_read(mine.library.search_ids(f"via:{tickets}"))
