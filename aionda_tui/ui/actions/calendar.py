"""The calendar and contacts."""

from aionda_tui.ui.actions.action import Action, Sections

SECTIONS: Sections = {
    "People and invitations": [
        Action("mail.contacts", "b", "Contacts"),
        Action("mail.add_sender", "B", "Add the sender to the contacts"),
        Action("mail.invitation", "Y", "Answer an invitation, or take it in…", "answer"),
        Action("mail.signatures", "", "Signatures…"),
    ],
    "Contacts (press b)": [
        Action("contacts.write", "m", "Write to this contact", "write"),
        Action("contacts.new", "n", "New contact…", "new"),
        Action("contacts.edit", "e", "Edit…", "edit"),
        Action("contacts.delete", "d,delete", "Delete", "delete"),
        Action("contacts.undo", "u", "Undo deleting", "undo"),
        Action("contacts.search", "slash", "Search", "search"),
        Action("contacts.open", "enter", "Show the whole card"),
        Action("contacts.copy", "y", "Copy an address or a number…", "copy"),
        Action("contacts.import_cards", "I", "Import vCards…", "import"),
        Action("contacts.export_cards", "E", "Export all as vCards…", "export"),
        Action("contacts.help", "question_mark", "Help", "help"),
        Action("contacts.back", "q,escape", "Back", "back"),
    ],
    "Calendar (press 4)": [
        Action("calendar.open", "enter", "Show the event, or the day's agenda", "open"),
        Action("calendar.new", "n", "New event…", "new"),
        Action("calendar.edit", "e", "Edit…", "edit"),
        Action("calendar.delete", "d,delete", "Delete", "delete"),
        Action("calendar.undo", "u", "Undo deleting", "undo"),
        Action("calendar.switch_view", "v", "Switch between agenda and month", "view"),
        Action("calendar.previous_day", "h,left", "Previous day"),
        Action("calendar.next_day", "l,right", "Next day"),
        Action("calendar.previous_month", "left_square_bracket", "Previous month"),
        Action("calendar.next_month", "right_square_bracket", "Next month", "next month"),
        Action("calendar.today", "t", "Today", "today"),
        Action("calendar.go_to", "c", "Go to a day…", "go to"),
        Action("calendar.search", "slash", "Find an event…", "find"),
        Action("calendar.import_events", "I", "Import an .ics file…", "import"),
        Action("calendar.export_events", "E", "Export all as .ics…"),
    ],
}
