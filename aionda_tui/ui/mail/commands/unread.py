"""The commands for getting through what is unread."""

from dataclasses import replace

from aionda_tui.mail.model import INBOX, Summary
from aionda_tui.mail.store.merged import IdsByAccount, MergedLibraries
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.commands.conditions import on_filed_message
from aionda_tui.ui.mail.lists.folding import span
from aionda_tui.ui.mail.pane import MailPane


def _next_unread(pane: MailPane) -> None:
    view, row = pane.view, pane.view.current
    if view.is_reading and view.reader.turn_to_unread():
        return
    if row and row.unread and not view.is_reading:
        view.open_current()
        return
    if row and not view.is_searching:
        row = replace(row, folder=view.place.folder.id)
    found = view.messages.listing.next_unread(row) or _in_another_account(pane)
    if found is None:
        pane.say(f"No other {'hit' if view.is_searching else 'mail'} is unread.", "muted")
        return
    if not view.messages.rest_on(found):
        folder = pane.mailboxes[found.account].library.folder(found.folder)
        view.open_place(folder)
        found = view.messages.listing.next_unread(None) or found  # It has an order of its own.
        view.messages.rest_on(found)
        pane.say(f"Now in {folder.name}{f' of {folder.account}' * (len(pane.mailboxes) > 1)}.")
    view.open_current(at=found.id)


def _in_another_account(pane: MailPane) -> Summary | None:
    place, accounts = pane.view.place, list(pane.mailboxes)
    if pane.view.is_searching or place.is_unified:
        return None
    here = accounts.index(place.mail)
    others = (MergedLibraries([one.library]) for one in (*accounts[here + 1 :], *accounts[:here]))
    found = (one.next_unread(INBOX, None, threaded=False) for one in others)
    return next(filter(None, found), None)


def _mark_read(pane: MailPane, *, whole: bool) -> None:
    """Or the selection, if there is one."""
    view = pane.view
    ids = view.chosen_ids() if view.messages.selection_size else _pass_over(pane, whole=whole)
    pane.filing.change(ids, lambda mail, some: mail.organiser.mark_read(some), "marked read")


def _pass_over(pane: MailPane, *, whole: bool) -> IdsByAccount:
    """Move the cursor past a conversation or a subthread, and return its messages."""
    rows, row = pane.view.messages, pane.view.messages.current
    if row is None:
        return {}
    tree = rows.unfolded.tree if rows.unfolded else pane.mail.library.tree(row)
    is_whole = whole or (rows.listing.threaded and not rows.unfolded)
    rows.move_cursor(span(rows, whole=whole).stop)
    return {
        row.account: [one.id for one in (tree.summaries if is_whole else tree.subthread(row.id))]
    }


def _in_the_list(pane: MailPane) -> bool:
    return not pane.view.is_reading and on_filed_message(pane)


COMMANDS: list[Command[MailPane]] = [
    Command(
        "mail.next_unread",
        "N",
        "Read the next unread, in any folder",
        run=_next_unread,
        hint="next unread",
    ),
    Command(
        "mail.mark_conversation_read",
        "equals_sign,ctrl+t",
        "Mark the conversation read",
        run=lambda pane: _mark_read(pane, whole=True),
        when=_in_the_list,
    ),
    Command(
        "mail.mark_replies_read",
        "comma,ctrl+e",
        "Mark a message and its replies read",
        run=lambda pane: _mark_read(pane, whole=False),
        when=_in_the_list,
    ),
]
