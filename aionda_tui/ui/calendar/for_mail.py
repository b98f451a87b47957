"""The reader asks this about every message, so it loads the calendar only for one that needs it."""

from typing import TYPE_CHECKING

from aionda_tui.mail.model import Summary
from aionda_tui.mail.service import Mail
from aionda_tui.mime.message import Message

if TYPE_CHECKING:
    from aionda_tui.ui.mail.band import Note


def invitation_notes(mail: Mail, summary: Summary, message: Message) -> "list[Note]":
    if not any(
        one.media_type == "text/calendar" or one.name.lower().endswith(".ics")
        for one in message.attachments
    ):
        return []
    from aionda_tui.ui.calendar.invitation import notes

    return notes(mail, summary, message)
