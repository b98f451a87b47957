"""The commands that take something out of a message: an attachment, its text, or all of it."""

from functools import partial

from aionda_tui.account.capabilities import Capability
from aionda_tui.base.errors import InputError
from aionda_tui.base.text import human_size, safe_file_name
from aionda_tui.mime.message import Attachment
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.commands.conditions import (
    on_any_message,
    once_decrypted,
)
from aionda_tui.ui.mail.dialogs.attachments import save, show, with_enclosed
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.picker import Choice, Picker


def _attachments(pane: MailPane) -> list[Attachment]:
    attachments = list(with_enclosed(pane.view.current_message().attachments))
    if not attachments:
        raise InputError("This message has no attachments.")
    return attachments


def _open(pane: MailPane) -> None:
    attachments = _attachments(pane)
    if len(attachments) == 1:
        show(pane, attachments[0])
        return
    choices = [Choice(one.name, one, human_size(len(one.data))) for one in attachments]
    ask(pane, Picker("Open", choices), partial(show, pane))


def _save(pane: MailPane) -> None:
    attachments = _attachments(pane)
    if len(attachments) == 1:
        save(pane, attachments)
        return
    choices = [Choice(f"All {len(attachments)} attachments", attachments)]
    choices += [Choice(one.name, [one], human_size(len(one.data))) for one in attachments]
    ask(pane, Picker("Save", choices), partial(save, pane))


def _save_to_drive(pane: MailPane) -> None:
    from aionda_tui.ui.drive.for_mail import save_to_drive

    save_to_drive(pane, pane.session, _attachments(pane))


def _copy_text(pane: MailPane) -> None:
    pane.app.copy_to_clipboard(pane.view.current_message().text_with_links())
    pane.say("Copied the text.")


def _save_message(pane: MailPane) -> None:
    if summary := pane.view.current:
        name = safe_file_name(summary.subject.replace("/", "_"), "message") + ".eml"
        save(pane, [Attachment(name, "message/rfc822", pane.mail.library.raw(summary.id))])


COMMANDS: list[Command[MailPane]] = [
    Command(
        "mail.open_attachment",
        "o",
        "Open an attachment…",
        run=once_decrypted(_open),
        when=on_any_message,
        hint="view file",
    ),
    Command(
        "mail.save_attachment",
        "w",
        "Save attachments…",
        run=once_decrypted(_save),
        when=on_any_message,
        hint="save",
    ),
    Command(
        "mail.save_to_drive",
        "W",
        "Save attachments to Drive…",
        run=once_decrypted(_save_to_drive),
        when=lambda pane: pane.session.profile.can(Capability.DRIVE) and on_any_message(pane),
    ),
    Command(
        "mail.copy_text",
        "y",
        "Copy the message's text",
        run=once_decrypted(_copy_text),
        when=on_any_message,
    ),
    Command(
        "mail.save_message", "", "Save the message as .eml…", run=_save_message, when=on_any_message
    ),
]
