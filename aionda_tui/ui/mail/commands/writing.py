"""The commands that begin a message, and those on the outbox."""

from functools import partial

from aionda_tui.mail.model import DRAFTS, OUTBOX
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.commands.conditions import (
    in_folder,
    on_finished_message,
    once_decrypted,
)
from aionda_tui.ui.mail.pane import MailPane


def _compose(pane: MailPane) -> None:
    mail = pane.view.place.mail
    pane.writing.open(mail, mail.begin())


def _reply(pane: MailPane, *, to_all: bool = False) -> None:
    if summary := pane.view.current:
        pane.view.current_message()  # It must be whole, for the quote and the thread.
        pane.writing.open(pane.mail, pane.mail.begin(summary.id, to_all=to_all))


def _forward(pane: MailPane) -> None:
    pane.view.current_message()
    if summary := pane.view.current:
        draft = pane.mail.begin_forward(summary.id, part_only=pane.view.shows_part_only)
        pane.writing.open(pane.mail, draft)


def _edit(pane: MailPane) -> None:
    if summary := pane.view.current:
        mail = pane.mail
        if summary.folder == OUTBOX:
            pane.writing.withdraw(mail, [summary.id], lambda ids: pane.writing.resume(mail, ids[0]))
        else:
            pane.writing.resume(mail, summary.id)


def _retry(pane: MailPane) -> None:
    if summary := pane.view.current:
        pane.mail.outbox.retry(summary.id)
        pane.say("Sending…")
        pane.view.changed()


COMMANDS: list[Command[MailPane]] = [
    Command(
        "mail.compose",
        "m",
        "Write a message",
        run=_compose,
        hint="write",
    ),
    Command(
        "mail.reply",
        "r",
        "Reply",
        run=once_decrypted(_reply),
        when=on_finished_message,
        hint="reply",
    ),
    Command(
        "mail.reply_all",
        "R",
        "Reply to all",
        run=once_decrypted(partial(_reply, to_all=True)),
        when=on_finished_message,
        hint="all",
    ),
    Command(
        "mail.forward",
        "f",
        "Forward",
        run=once_decrypted(_forward),
        when=on_finished_message,
        hint="forward",
    ),
    Command(
        "mail.edit",
        "e",
        "Edit a draft or an unsent message",
        run=_edit,
        when=in_folder(DRAFTS, OUTBOX),
        hint="edit",
    ),
    Command(
        "mail.retry",
        "S",
        "Send an unsent message again now",
        run=_retry,
        when=in_folder(OUTBOX),
        hint="send again",
    ),
]
