"""What the client itself has to say about a message. It stands in the band, above the text.

Each line of the band begins with a rule in the first column, where a message's text never reaches.
"""

from collections.abc import Callable, Iterable, Iterator

from aionda_tui.mail.authorship import warnings_about
from aionda_tui.mail.model import Summary
from aionda_tui.mail.service import Mail
from aionda_tui.mime.message import Message
from aionda_tui.pgp.detect import may_offer_keys
from aionda_tui.pgp.model import verdict_on
from aionda_tui.ui.mail.reader.note import Note

Source = Callable[[Mail, Summary, Message], Iterable[Note]]
_MARKS = {"good": "✓", "warning": "!", "error": "✗"}


def _authorship(mail: Mail, summary: Summary, _message: Message) -> Iterator[Note]:
    for warning in warnings_about(mail.library, summary):
        yield Note("! Sender", warning, "warning")


def _via(_mail: Mail, summary: Summary, _message: Message) -> Iterator[Note]:
    if summary.alias:
        yield Note("Via", summary.alias, "muted")


def _remarks(_mail: Mail, _summary: Summary, message: Message) -> Iterator[Note]:
    for remark in message.remarks:
        yield Note("Note", remark, "muted")


def _openpgp(mail: Mail, _summary: Summary, message: Message) -> Iterator[Note]:
    if verdict := verdict_on(message):
        actions = ("mail.protected_part",) if verdict.partial else ()
        yield Note(f"{_MARKS[verdict.tone]} OpenPGP", str(verdict), verdict.tone, actions)
    if may_offer_keys(message):
        from aionda_tui.pgp.offers import offers_in

        if offers := offers_in(message, mail.keyring):
            more = f", and {len(offers) - 1} more" * (len(offers) > 1)
            yield Note("Offered", f"{offers[0].title}{more}.", "text", ("mail.take_key",))


def _invitation(mail: Mail, summary: Summary, message: Message) -> Iterator[Note]:
    """The calendar is loaded only for a message that needs it."""
    if any(
        one.media_type == "text/calendar" or one.name.lower().endswith(".ics")
        for one in message.attachments
    ):
        from aionda_tui.ui.mail.reader.invitation import notes

        yield from notes(mail, summary, message)


def _mailing_list(_mail: Mail, _summary: Summary, message: Message) -> Iterator[Note]:
    if message.headers.get("list-unsubscribe"):
        yield Note("List", "This came by a mailing list.", "muted", ("mail.unsubscribe",))


_SOURCES: tuple[Source, ...] = (_authorship, _via, _openpgp, _remarks, _invitation, _mailing_list)
"""Asked whenever the reader takes a message in, so each must be quick to find nothing."""


def notes_on(mail: Mail, summary: Summary, message: Message) -> list[Note]:
    return [note for source in _SOURCES for note in source(mail, summary, message)]
