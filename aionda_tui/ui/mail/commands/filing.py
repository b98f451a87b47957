"""The commands that move, flag and delete mail."""

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.mail.model import ARCHIVE, DRAFTS, INBOX, OUTBOX, SPAM, TRASH, Folder, Summary
from aionda_tui.mail.service import Mail
from aionda_tui.mail.store.merged import IdsByAccount
from aionda_tui.mail.store.organise import Undo
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.commands.conditions import (
    on_any_message,
    on_filed_message,
    on_finished_message,
)
from aionda_tui.ui.mail.commands.folders import sharing
from aionda_tui.ui.mail.lists.listing import FolderListing
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.picker import Choice, Picker


def _move_to(pane: MailPane, folder_id: str) -> None:
    pane.filing.move(pane.view.chosen_ids(), pane.mail.library.folder(folder_id))


def _toggle_spam(pane: MailPane) -> None:
    in_spam = all(row.folder == SPAM for row in pane.view.chosen_rows())
    _move_to(pane, INBOX if in_spam else SPAM)


def _in_one_account(pane: MailPane) -> tuple[Mail, list[str]]:
    chosen = pane.view.chosen_ids()
    if len(chosen) > 1:
        raise InputError("The selection is in several accounts, whose folders differ.")
    account, ids = next(iter(chosen.items()), (pane.mail.account, []))
    return pane.mailboxes[account], ids


def _move(pane: MailPane) -> None:
    (mail, ids), filing = _in_one_account(pane), pane.filing
    choices: list[Choice[Folder | str]] = [
        Choice(one.name, one, one.sharing) for one in filing.destinations(mail)
    ]

    def move(chosen: Folder | str) -> None:
        to = chosen if isinstance(chosen, Folder) else mail.organiser.create_folder(chosen)
        filing.ask_before_filing_in(to, lambda: filing.move({mail.account: ids}, to))

    title = f"Move {counted(len(ids), 'message')} to"
    ask(pane, Picker(title, choices, lambda name: Choice(name, name, "new folder")), move)


def _copy(pane: MailPane) -> None:
    mail, ids = _in_one_account(pane)
    sharing(pane, mail).copy(ids)


def _delete(pane: MailPane) -> None:
    def withdrawn(drafts: list[str]) -> None:
        pane.say(f"{counted(len(drafts), 'message')} moved back to Drafts.")
        pane.filing.finish()

    view = pane.view
    folders = {row.folder for row in view.chosen_rows()}
    has_no_trash = not view.is_searching and not pane.mail.can(Capability.FILE_DRAFTS)
    may_be_elsewhere = view.messages.all_selected and view.is_searching
    if folders == {OUTBOX}:
        pane.writing.withdraw(*_in_one_account(pane), withdrawn)
    elif (folders == {DRAFTS} and has_no_trash) or (folders == {TRASH} and not may_be_elsewhere):
        pane.filing.delete_forever(view.chosen_ids())
    else:
        _move_to(pane, TRASH)


def _ids_of(rows: list[Summary]) -> IdsByAccount:
    """Of the one message that each row shows."""
    ids: IdsByAccount = {}
    for row in rows:
        ids.setdefault(row.account, []).append(row.id)
    return ids


def _toggle_star(pane: MailPane) -> None:
    view, rows = pane.view, pane.view.chosen_rows()
    if view.is_reading and view.current:
        ids, starred = _ids_of([view.current]), not view.current.starred
    else:
        starred = not all(row.starred for row in rows)
        one_each = starred and not view.messages.all_selected  # Enough for a conversation.
        ids = _ids_of(rows) if one_each else view.chosen_ids()

    def star(mail: Mail, some: list[str]) -> Undo:
        mail.require(Capability.STAR)
        return mail.organiser.star(some, starred=starred)

    pane.filing.change(ids, star, "starred" if starred else "unstarred")


def _toggle_unread(pane: MailPane) -> None:
    view, rows = pane.view, pane.view.chosen_rows()
    read = not view.is_reading and (view.messages.all_selected or any(row.unread for row in rows))
    ids = view.chosen_ids() if read else _ids_of(rows)
    if view.is_reading and view.current:
        ids = _ids_of([view.current])
    outcome = "marked read" if read else "marked unread"
    pane.filing.change(
        ids, lambda mail, some: mail.organiser.mark_read(some, read=read), outcome, leave=True
    )


def _undo(pane: MailPane) -> None:
    if not pane.writing.undo_send():
        pane.filing.undo()


def _mark_folder_read(pane: MailPane) -> None:
    listing = pane.view.place.listing()
    unread = (
        listing.all_ids(unread_only=True)
        if isinstance(listing, FolderListing)
        else listing.all_ids()
    )
    pane.filing.change(unread, lambda mail, some: mail.organiser.mark_read(some), "marked read")


def _empty_trash(pane: MailPane) -> None:
    place = pane.view.place
    accounts = list(pane.mailboxes) if place.is_unified else [place.mail]
    pane.filing.delete_forever({one.account: one.library.ids_in_folder(TRASH) for one in accounts})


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
        run=_copy,
        when=lambda pane: pane.mail.can(Capability.SHARE_FOLDERS) and on_finished_message(pane),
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
