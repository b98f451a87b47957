"""The messages that a command passes on: the selection, or else the current one."""

from collections.abc import Sequence

from aionda_tui.base.errors import InputError
from aionda_tui.mail.model import Condition, Summary
from aionda_tui.ui.mail.pane import MailPane


def chosen_messages(pane: MailPane) -> list[Summary]:
    """Oldest first. A selected conversation stands for all its messages in the folder."""
    view = pane.view
    if view.is_reading or not view.messages.selection_size:
        return [view.current] if view.current else []
    found = (
        pane.mailboxes[account].library.summary(one)
        for account, ids in view.chosen_ids().items()
        for one in ids
    )
    # Patches that are sent within one second are numbered in their subjects.
    return sorted(filter(None, found), key=lambda one: (one.date, one.subject))


def require_downloaded(pane: MailPane, messages: Sequence[Summary]) -> None:
    previews = [one for one in messages if one.condition is Condition.PREVIEW]
    for account in {one.account for one in previews}:
        pane.connections.fetch(account, [one.id for one in previews if one.account == account])
    if previews:
        which = "This message is" if len(messages) == 1 else "These messages are"
        raise InputError(f"{which} being downloaded. Try again in a moment.")
