"""The commands that move, flag and delete mail."""

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.text import counted
from aionda_tui.mail.model import ARCHIVE, DRAFTS, INBOX, OUTBOX, SPAM, TRASH, Folder
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.commands.conditions import (
    on_any_message,
    on_filed_message,
    on_finished_message,
)
from aionda_tui.ui.mail.commands.folders import sharing
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.picker import Choice, Picker


def _move_to(pane: MailPane, folder_id: str) -> None:
    pane.filing.move(pane.view.chosen_ids(), pane.mail.library.folder(folder_id))


def _toggle_spam(pane: MailPane) -> None:
    in_spam = all(row.folder == SPAM for row in pane.view.chosen_rows())
    _move_to(pane, INBOX if in_spam else SPAM)


def _move(pane: MailPane) -> None:
    ids, filing = pane.view.chosen_ids(), pane.filing
    choices: list[Choice[Folder | str]] = [
        Choice(one.name, one, one.sharing) for one in filing.destinations()
    ]

    def move(chosen: Folder | str) -> None:
        to = chosen if isinstance(chosen, Folder) else pane.mail.organiser.create_folder(chosen)
        filing.ask_before_filing_in(to, lambda: filing.move(ids, to))

    title = f"Move {counted(len(ids), 'message')} to"
    ask(pane, Picker(title, choices, lambda name: Choice(name, name, "new folder")), move)


def _delete(pane: MailPane) -> None:
    def withdrawn(drafts: list[str]) -> None:
        pane.say(f"{counted(len(drafts), 'message')} moved back to Drafts.")
        pane.filing.finish()

    view = pane.view
    folders = {row.folder for row in view.chosen_rows()}
    has_no_trash = not view.is_searching and not pane.mail.can(Capability.FILE_DRAFTS)
    may_be_elsewhere = view.messages.all_selected and view.is_searching
    if folders == {OUTBOX}:
        pane.writing.withdraw(view.chosen_ids(), withdrawn)
    elif (folders == {DRAFTS} and has_no_trash) or (folders == {TRASH} and not may_be_elsewhere):
        pane.filing.delete_forever(view.chosen_ids())
    else:
        _move_to(pane, TRASH)


def _toggle_star(pane: MailPane) -> None:
    view, rows = pane.view, pane.view.chosen_rows()
    if view.is_reading and view.current:
        ids, starred = [view.current.id], not view.current.starred
    else:
        starred = not all(row.starred for row in rows)
        one_each = starred and not view.messages.all_selected  # Enough for a conversation.
        ids = [row.id for row in rows] if one_each else view.chosen_ids()
    undo = pane.mail.organiser.star(ids, starred=starred)
    pane.filing.did(undo, "starred" if starred else "unstarred")


def _toggle_unread(pane: MailPane) -> None:
    view, rows = pane.view, pane.view.chosen_rows()
    read = not view.is_reading and (view.messages.all_selected or any(row.unread for row in rows))
    ids = view.chosen_ids() if read else [row.id for row in rows]
    if view.is_reading and view.current:
        ids = [view.current.id]
    undo = pane.mail.organiser.mark_read(ids, read=read)
    pane.filing.did(undo, "marked read" if read else "marked unread", leave=True)


def _undo(pane: MailPane) -> None:
    if not pane.writing.undo_send():
        pane.filing.undo()


def _mark_folder_read(pane: MailPane) -> None:
    view = pane.view
    if view.place.saved:
        unread = view.messages.listing.all_ids()
    else:
        unread = pane.mail.library.ids_in_folder(view.place.folder.id, unread_only=True)
    pane.filing.did(pane.mail.organiser.mark_read(unread), "marked read")


def _empty_trash(pane: MailPane) -> None:
    pane.filing.delete_forever(pane.mail.library.ids_in_folder(TRASH))


COMMANDS: list[Command[MailPane]] = [
    Command(
        "mail.archive",
        "a",
        "Archive",
        run=lambda pane: _move_to(pane, ARCHIVE),
        when=on_filed_message,
        hint="archive",
    ),
    Command("mail.delete", "d,delete", "Delete", run=_delete, when=on_any_message, hint="delete"),
    Command("mail.move", "s", "Move to folder…", run=_move, when=on_filed_message, hint="move"),
    Command(
        "mail.copy",
        "C",
        "Copy to folder…",
        run=lambda pane: sharing(pane).copy(pane.view.chosen_ids()),
        when=on_finished_message,
        hint="copy",
    ),
    Command(
        "mail.toggle_star",
        "asterisk",
        "Star or unstar",
        run=_toggle_star,
        when=lambda pane: pane.mail.can(Capability.STAR) and on_filed_message(pane),
    ),
    Command(
        "mail.toggle_unread", "U", "Mark unread or read", run=_toggle_unread, when=on_filed_message
    ),
    Command(
        "mail.spam",
        "exclamation_mark",
        "Move to spam, or out of it",
        run=_toggle_spam,
        when=on_filed_message,
    ),
    Command("mail.undo", "u", "Undo", run=_undo, hint="undo"),
    Command("mail.mark_folder_read", "", "Mark the whole folder read", run=_mark_folder_read),
    Command("mail.empty_trash", "", "Empty the trash…", run=_empty_trash),
]
