"""The commands on who mail is from: disposable addresses, OpenPGP keys and the user's name."""

from typing import TYPE_CHECKING

from aionda_tui.account.capabilities import Capability
from aionda_tui.mail.aliases import Alias, Terms
from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.mail.commands.conditions import (
    can,
)
from aionda_tui.ui.mail.pane import MailPane
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import Prompt
from aionda_tui.ui.work import in_background

if TYPE_CHECKING:
    from aionda_tui.ui.mail.pgp_keys import KeyDialogs


def _new_alias(pane: MailPane) -> None:
    def copy(address: str) -> None:
        pane.app.copy_to_clipboard(address)
        pane.say(f"Copied {address}. {key_of('mail.aliases')} adds a note or a limit.", "good")

    pane.say("Asking the server…", "muted")
    senders = pane.view.place.mail.senders
    in_background(pane, lambda: senders.create_alias("", Terms()), copy)


def _list_aliases(pane: MailPane) -> None:
    from aionda_tui.ui.mail.dialogs.alias_list import AliasList

    def show_mail(alias: Alias) -> None:
        tagged = pane.view.place.mail.can(Capability.ALIAS_CONTROL)
        pane.search.show(f"via:{alias.address}" if tagged else f'to:"{alias.address}"')

    current = pane.view.current
    ask(pane, AliasList(pane.view.place.mail, current.alias if current else ""), show_mail)


def key_dialogs(pane: MailPane) -> "KeyDialogs":
    from aionda_tui.ui.mail.pgp_keys import KeyDialogs

    def changed() -> None:
        pane.view.reader.read_again()
        pane.view.changed()

    return KeyDialogs(pane, pane.mail, changed)


def _set_name(pane: MailPane) -> None:
    session = pane.view.place.mail.session
    prompt = Prompt("Your name", session.identity.name, "Recipients see it beside your address.")
    ask(pane, prompt, session.set_display_name)


COMMANDS: list[Command[MailPane]] = [
    Command(
        "mail.new_alias",
        "A",
        "New disposable address, copied",
        run=_new_alias,
        when=can(Capability.ALIASES),
    ),
    Command(
        "mail.aliases",
        "at",
        "Disposable addresses…",
        run=_list_aliases,
        when=can(Capability.ALIASES),
    ),
    Command("mail.pgp_keys", "", "OpenPGP keys…", run=lambda pane: key_dialogs(pane).show_all()),
    Command("mail.set_name", "", "Set your name…", run=_set_name),
]
