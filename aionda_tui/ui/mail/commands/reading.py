"""The commands on what a message shows: its headers, quotes, pictures and links."""

from aionda_tui.base.errors import InputError
from aionda_tui.pgp.model import verdict_on
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.mail.commands.conditions import (
    on_any_message,
    once_decrypted,
)
from aionda_tui.ui.mail.commands.identity import key_dialogs
from aionda_tui.ui.mail.pane import MailPane


def _toggle_headers(pane: MailPane) -> None:
    view = pane.view
    if not view.is_reading and not view.columns.is_wide:
        view.open_current()
    view.reader.toggle_headers()


def _toggle_html(pane: MailPane) -> None:
    view = pane.view
    if not view.current_message().html:
        raise InputError("This message has no HTML version.")
    if not view.is_reading:
        view.open_current()
    pane.say(f"Showing the {'HTML' if view.reader.toggle_html() else 'usual'} version.")


def _toggle_pictures(pane: MailPane) -> None:
    pane.say(f"Pictures are {'shown' if pane.view.reader.toggle_pictures() else 'hidden'}.")


def _toggle_protected_part(pane: MailPane) -> None:
    view = pane.view
    verdict = verdict_on(view.current_message())
    if not (verdict and verdict.partial):
        raise InputError("This is for a message of which only a part is signed or encrypted.")
    if not view.is_reading:
        view.open_current()
    view.reader.toggle_protected_part()


def _pick_link(pane: MailPane) -> None:
    from aionda_tui.ui.mail.dialogs.links import pick_link

    pick_link(pane)


def _unsubscribe(pane: MailPane) -> None:
    from aionda_tui.ui.mail.dialogs.links import unsubscribe

    unsubscribe(pane)


def _take_key(pane: MailPane) -> None:
    key_dialogs(pane).take_from(pane.view.current_message())


COMMANDS: list[Command[MailPane]] = [
    Command(
        "mail.open_next",
        "J",
        "Open the next conversation",
        run=lambda pane: pane.view.open_neighbour(1),
        when=on_any_message,
    ),
    Command(
        "mail.open_previous",
        "K",
        "Open the previous conversation",
        run=lambda pane: pane.view.open_neighbour(-1),
        when=on_any_message,
    ),
    Command(
        "mail.toggle_quotes",
        "z",
        "Show or fold quoted text",
        run=lambda pane: pane.view.reader.toggle_quotes(),
        when=on_any_message,
    ),
    Command(
        "mail.toggle_headers",
        "h",
        "Show or hide full headers",
        run=_toggle_headers,
        when=on_any_message,
    ),
    Command(
        "mail.toggle_html",
        "v",
        "Switch between plain and HTML versions",
        run=once_decrypted(_toggle_html),
        when=on_any_message,
    ),
    Command(
        "mail.links",
        "l",
        "Open or copy a link…",
        run=once_decrypted(_pick_link),
        when=on_any_message,
        hint="links",
    ),
    Command("mail.toggle_pictures", "i", "Show or hide pictures", run=_toggle_pictures),
    Command(
        "mail.unsubscribe",
        "X",
        "Unsubscribe from this list…",
        run=once_decrypted(_unsubscribe),
        when=on_any_message,
        hint="unsubscribe",
    ),
    Command(
        "mail.take_key",
        "I",
        "Accept an OpenPGP key from this message…",
        run=once_decrypted(_take_key),
        when=on_any_message,
        hint="look at it",
    ),
    Command(
        "mail.protected_part",
        "D",
        "Show only the signed or encrypted part, or all",
        run=once_decrypted(_toggle_protected_part),
        when=on_any_message,
        hint="switch view",
    ),
]
