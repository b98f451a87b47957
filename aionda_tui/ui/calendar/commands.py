"""calendar."""

from aionda_tui.ui.actions import method

COMMANDS = [
    method("calendar.open", "enter", "Show the event, or the day's agenda", "open"),
    method("calendar.new", "n", "New event…", "new"),
    method("calendar.edit", "e", "Edit…", "edit"),
    method("calendar.delete", "d,delete", "Delete", "delete"),
    method("calendar.undo", "u", "Undo deleting", "undo"),
    method("calendar.switch_view", "v", "Switch between agenda and month", "view"),
    method("calendar.previous_day", "h,left", "Previous day"),
    method("calendar.next_day", "l,right", "Next day"),
    method("calendar.previous_month", "left_square_bracket", "Previous month"),
    method("calendar.next_month", "right_square_bracket", "Next month", "next month"),
    method("calendar.today", "t", "Today", "today"),
    method("calendar.go_to", "c", "Go to a day…", "go to"),
    method("calendar.search", "slash", "Find an event…", "find"),
    method("calendar.import_events", "I", "Import an .ics file…", "import"),
    method("calendar.export_events", "E", "Export all as .ics…"),
]
