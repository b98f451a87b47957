"""The calendar's commands."""

from typing import TYPE_CHECKING

from aionda_tui.ui.commands.command import Command

if TYPE_CHECKING:
    from aionda_tui.ui.calendar.pane import CalendarPane


def _on_an_event(pane: "CalendarPane") -> bool:
    return pane.view.current is not None


COMMANDS: list[Command["CalendarPane"]] = [
    Command(
        "calendar.open",
        "enter",
        "Show the event, or the day's agenda",
        run=lambda pane: pane.open_current(),
        hint="open",
    ),
    Command("calendar.new", "n", "New event…", run=lambda pane: pane.editing.new(), hint="new"),
    Command(
        "calendar.edit",
        "e",
        "Edit…",
        run=lambda pane: pane.editing.edit(),
        when=_on_an_event,
        hint="edit",
    ),
    Command(
        "calendar.delete",
        "d,delete",
        "Delete",
        run=lambda pane: pane.editing.delete(),
        when=_on_an_event,
        hint="delete",
    ),
    Command(
        "calendar.undo",
        "u",
        "Undo deleting",
        run=lambda pane: pane.editing.undo(),
        when=lambda pane: pane.editing.can_undo,
        hint="undo",
    ),
    Command(
        "calendar.switch_view",
        "v",
        "Switch between agenda and month",
        run=lambda pane: pane.view.switch(),
        hint="view",
    ),
    Command(
        "calendar.previous_day", "h,left", "Previous day", run=lambda pane: pane.view.turn_days(-1)
    ),
    Command("calendar.next_day", "l,right", "Next day", run=lambda pane: pane.view.turn_days(1)),
    Command(
        "calendar.previous_month",
        "left_square_bracket",
        "Previous month",
        run=lambda pane: pane.view.turn_months(-1),
    ),
    Command(
        "calendar.next_month",
        "right_square_bracket",
        "Next month",
        run=lambda pane: pane.view.turn_months(1),
        hint="next month",
    ),
    Command("calendar.today", "t", "Today", run=lambda pane: pane.view.go_to_today(), hint="today"),
    Command(
        "calendar.go_to",
        "c",
        "Go to a day…",
        run=lambda pane: pane.finding.ask_for_day(),
        hint="go to",
    ),
    Command(
        "calendar.search",
        "slash",
        "Find an event…",
        run=lambda pane: pane.finding.ask_for_event(),
        hint="find",
    ),
    Command(
        "calendar.import_events",
        "I",
        "Import an .ics or .vcs file…",
        run=lambda pane: pane.editing.import_files(),
        hint="import",
    ),
    Command(
        "calendar.export_events",
        "E",
        "Export all as .ics…",
        run=lambda pane: pane.editing.export_all(),
    ),
]
