"""contacts."""

from aionda_tui.ui.actions import method

COMMANDS = [
    method("contacts.write", "m", "Write to this contact", "write"),
    method("contacts.new", "n", "New contact…", "new"),
    method("contacts.edit", "e", "Edit…", "edit"),
    method("contacts.delete", "d,delete", "Delete", "delete"),
    method("contacts.undo", "u", "Undo deleting", "undo"),
    method("contacts.search", "slash", "Search", "search"),
    method("contacts.open", "enter", "Show the whole card"),
    method("contacts.copy", "y", "Copy an address or a number…", "copy"),
    method("contacts.import_cards", "I", "Import vCards…", "import"),
    method("contacts.export_cards", "E", "Export all as vCards…", "export"),
    method("contacts.help", "question_mark", "Help", "help"),
    method("contacts.back", "q,escape", "Back", "back"),
]
