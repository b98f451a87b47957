"""The commands that move mail from one account to another."""

from aionda_tui.mail.store.merged import IdsByAccount
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.commands.conditions import on_finished_message
from aionda_tui.ui.mail.pane import MailPane


def _start(pane: MailPane, ids: IdsByAccount, suggested: str = "") -> None:
    from aionda_tui.ui.mail.crossing import move_to_account

    move_to_account(pane, ids, suggested)


def _move_folder(pane: MailPane) -> None:
    place = pane.view.place
    name = "" if place.is_unified or place.saved else place.folder.name
    _start(pane, place.listing().all_ids(), name)


def _move(pane: MailPane) -> None:
    if pane.view.folders.has_focus:
        _move_folder(pane)
    else:
        _start(pane, pane.view.chosen_ids())


def _can_move(pane: MailPane) -> bool:
    return len(pane.mailboxes) > 1 and on_finished_message(pane)


COMMANDS: list[Command[MailPane]] = [
    Command(
        "mail.move_to_account",
        "greater_than_sign",
        "Move to another account…",
        run=_move,
        when=_can_move,
    ),
    Command(
        "mail.move_folder_to_account",
        "",
        "Move the whole folder to another account…",
        run=_move_folder,
        when=_can_move,
    ),
]
