"""The address book's commands."""

from typing import TYPE_CHECKING

from aionda_tui.ui.commands.command import Command

if TYPE_CHECKING:
    from aionda_tui.ui.contacts.screen import ContactsScreen


def _on_a_contact(screen: "ContactsScreen") -> bool:
    return screen.view.current is not None


def _show_help(screen: "ContactsScreen") -> None:
    from aionda_tui.ui.help import help_for

    screen.app.push_screen(help_for(screen))


def _back(screen: "ContactsScreen") -> None:
    if screen.view.is_searching:
        screen.view.cancel_search()
    else:
        screen.leave_with(None)


COMMANDS: list[Command["ContactsScreen"]] = [
    Command(
        "contacts.write",
        "m",
        "Write to this contact",
        run=lambda screen: screen.card.write(),
        when=_on_a_contact,
        hint="write",
    ),
    Command(
        "contacts.new", "n", "New contact…", run=lambda screen: screen.editing.new(), hint="new"
    ),
    Command(
        "contacts.edit",
        "e",
        "Edit…",
        run=lambda screen: screen.editing.edit(),
        when=_on_a_contact,
        hint="edit",
    ),
    Command(
        "contacts.delete",
        "d,delete",
        "Delete",
        run=lambda screen: screen.editing.delete(),
        when=_on_a_contact,
        hint="delete",
    ),
    Command(
        "contacts.undo",
        "u",
        "Undo deleting",
        run=lambda screen: screen.editing.undo(),
        when=lambda screen: screen.editing.can_undo,
        hint="undo",
    ),
    Command(
        "contacts.search",
        "slash",
        "Search",
        run=lambda screen: screen.view.begin_search(),
        hint="search",
    ),
    Command(
        "contacts.open",
        "enter",
        "Show the whole card",
        run=lambda screen: screen.card.show(),
        when=_on_a_contact,
    ),
    Command(
        "contacts.copy",
        "y",
        "Copy an address or a number…",
        run=lambda screen: screen.card.copy(),
        when=_on_a_contact,
        hint="copy",
    ),
    Command(
        "contacts.import_cards",
        "I",
        "Import vCards or CSV…",
        run=lambda screen: screen.editing.import_files(),
        hint="import",
    ),
    Command(
        "contacts.export_cards",
        "E",
        "Export all as vCards…",
        run=lambda screen: screen.editing.export_all(),
        when=_on_a_contact,
        hint="export",
    ),
    Command("contacts.help", "question_mark", "Help", run=_show_help, hint="help"),
    Command("contacts.back", "q,escape", "Back", run=_back, hint="back"),
]
