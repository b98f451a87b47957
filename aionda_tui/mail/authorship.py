"""What a reader must be told about who wrote a message."""

from aionda_tui.mail.model import UNPROVEN, Summary
from aionda_tui.mime.message import Message
from aionda_tui.protocol.mail.outside import came_from_outside

_FROM_OUTSIDE = "It names a sender on your server, but came from outside. It may be forged."


def warnings_about(summary: Summary, message: Message) -> list[str]:
    return [UNPROVEN] * summary.is_unproven + [_FROM_OUTSIDE] * came_from_outside(message)
