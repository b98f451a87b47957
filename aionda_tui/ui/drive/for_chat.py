"""A file sent in chat is a share in Drive, and a message that points to it."""

from collections.abc import Callable

from textual.widget import Widget

from aionda_tui.chat.model import Conversation
from aionda_tui.chat.service import Chat
from aionda_tui.drive.service import Drive
from aionda_tui.drive.tree import Entry
from aionda_tui.ui.drive.work import offering_to_pin, pick_file
from aionda_tui.ui.work import in_background


def send_file(widget: Widget, chat: Chat, to: Conversation, sent: Callable[[], None]) -> None:
    drive = Drive(chat.session)

    def share(entry: Entry) -> str:
        members = chat.conversation(to.id).members
        chat.people.require_unchanged(members)
        return drive.share_with_all(entry, members)

    def tell(line: str) -> None:
        chat.writer.send(to.id, line)
        sent()

    def send(entry: Entry) -> None:
        changed_key = offering_to_pin(widget, drive)
        in_background(widget, lambda: share(entry), tell, otherwise=changed_key, delays_lock=True)

    pick_file(widget, drive, f"Share with {to.label}", send)
