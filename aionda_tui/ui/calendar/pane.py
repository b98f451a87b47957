"""The calendar pane. It builds the objects that do the work, and tells each what concerns it."""

from functools import partial

from textual.app import ComposeResult

from aionda_tui.calendar.details import details
from aionda_tui.calendar.service import Calendar
from aionda_tui.ui.calendar.editing import Editing
from aionda_tui.ui.calendar.finding import Finding
from aionda_tui.ui.calendar.month import DayWanted
from aionda_tui.ui.calendar.view import CSS, CalendarView
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.widgets.dialogs import Pager
from aionda_tui.ui.widgets.facts import fact_lines
from aionda_tui.ui.workspace import Workspace


class CalendarPane(Pane):
    SCOPE = "calendar"
    DEFAULT_CSS = CSS

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        calendar = Calendar(self.session)
        self.view = view = CalendarView(self, calendar, self.session.store)
        self.editing = Editing(self, calendar, view, workspace.items_sync.poke)
        self.finding = Finding(self, calendar, view)

    def compose(self) -> ComposeResult:
        yield from self.view.widgets

    def on_mount(self) -> None:
        self.view.go_to_today()
        self.workspace.follow_store(self, self.view.catch_up, on_poll=self.view.follow_clock)

    def activate(self) -> None:
        self.view.take_focus()

    def hints(self) -> list[str]:
        names = ["undo", *["open"] * self.view.in_month, "new", "edit", "delete", "switch_view"]
        names += ["today", "next_month", "search", "go_to", "import_events"]
        return [f"calendar.{name}" for name in names]

    def open_current(self) -> None:
        if self.view.in_month:
            self.view.switch()
        elif one := self.view.current:
            self.app.push_screen(Pager(one.part.title, partial(fact_lines, details(one))))
        else:
            self.editing.new()

    # The widgets' messages.

    def on_resize(self) -> None:
        self.view.resized()

    def on_day_wanted(self, wanted: DayWanted) -> None:
        self.view.go_to(wanted.day, to_top=self.view.in_month)

    def on_rows_moved(self) -> None:
        self.view.cursor_moved()

    def on_rows_chosen(self) -> None:
        self.open_current()
