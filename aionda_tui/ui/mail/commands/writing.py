"""The commands that begin a message, and those on the outbox."""

from functools import partial

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.mail.model import DRAFTS, OUTBOX
from aionda_tui.mail.service import Mail
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.commands.chosen import chosen_messages, require_downloaded
from aionda_tui.ui.mail.commands.conditions import (
    in_folder,
    on_finished_message,
    once_decrypted,
)
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.notices import ask
from aionda_tui.ui.work import in_thread

_MOST_PASSED_ON = 500


def _compose(pane: MailPane) -> None:
    mail = pane.view.place.mail
    pane.writing.open(mail, mail.begin())


def _reply(pane: MailPane, *, to_all: bool = False, to_list: bool = False) -> None:
    if summary := pane.view.current:
        pane.view.current_message()  # It must be whole, for the quote and the thread.
        pane.writing.open(pane.mail, pane.mail.begin(summary.id, to_all=to_all, to_list=to_list))


def _to_pass_on(pane: MailPane) -> tuple[Mail, list[str]]:
    messages = chosen_messages(pane)
    if len({one.account for one in messages}) != 1:
        raise InputError("Choose messages of one account.")
    if len(messages) > _MOST_PASSED_ON:
        raise InputError(f"Choose at most {_MOST_PASSED_ON} messages.")
    require_downloaded(pane, messages)
    return pane.mailboxes[messages[0].account], [one.id for one in messages]


def _leave_selection(pane: MailPane) -> None:
    if not pane.view.is_reading:
        pane.view.messages.clear_selection()


async def _forward(pane: MailPane, *, attached: bool = False) -> None:
    (mail, ids), part_only = _to_pass_on(pane), pane.view.shows_part_only
    begin = partial(mail.begin_forward, *ids, attached=attached, part_only=part_only)
    pane.writing.open(mail, await in_thread(begin) if len(ids) > 1 else begin())
    _leave_selection(pane)


def _redirect(pane: MailPane) -> None:
    from aionda_tui.ui.mail.dialogs.redirect import RedirectPrompt

    mail, ids = _to_pass_on(pane)
    messages = counted(len(ids), "message")

    def redirect(to: str) -> None:
        mail.redirect(ids, to)
        pane.say(f"Redirecting {messages}…")
        _leave_selection(pane)
        pane.view.changed()

    ask(pane, RedirectPrompt(f"Redirect {messages} to", pane.mailboxes), redirect)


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
        "mail.reply_list",
        "L",
        "Reply to the mailing list",
        run=once_decrypted(partial(_reply, to_list=True)),
        when=on_finished_message,
        hint="list",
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
        "mail.forward_attached",
        "ampersand",
        "Forward as an attachment",
        run=once_decrypted(partial(_forward, attached=True)),
        when=on_finished_message,
    ),
    Command(
        "mail.redirect",
        "alt+r",
        "Redirect, unchanged…",
        run=_redirect,
        when=lambda pane: pane.mail.can(Capability.REDIRECT) and on_finished_message(pane),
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
