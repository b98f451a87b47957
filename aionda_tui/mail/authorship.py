"""What a reader must be told about who wrote a message."""

from aionda_tui.mail.model import UNPROVEN, Summary
from aionda_tui.mail.store.library import Library

_FROM_OUTSIDE = "It names a sender on your server, but came from outside. It may be forged."


def warnings_about(library: Library, summary: Summary) -> list[str]:
    return [UNPROVEN] * summary.is_unproven + [_FROM_OUTSIDE] * library.came_from_outside(
        summary.id
    )
