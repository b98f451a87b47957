"""Going to a day or to an event that the user names."""

from textual.widget import Widget

from aionda_tui.base.errors import InputError
from aionda_tui.calendar.event import Event
from aionda_tui.calendar.occurrences import next_of
from aionda_tui.calendar.service import Calendar
from aionda_tui.calendar.wording import day_label, parse_day
from aionda_tui.ui.calendar.view import CalendarView
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import Prompt
from aionda_tui.ui.widgets.picker import Choice, Picker


class Finding:
    def __init__(self, pane: Widget, calendar: Calendar, view: CalendarView) -> None:
        self._pane = pane
        self._calendar = calendar
        self._view = view

    def ask_for_day(self) -> None:
        prompt = Prompt("Go to", note=f"A day like {self._view.page.today}, tomorrow or friday.")
        ask(
            self._pane,
            prompt,
            lambda typed: self._view.go_to(parse_day(typed, self._view.page.today)),
        )

    def ask_for_event(self) -> None:
        def show(event: Event) -> None:
            one = next_of(event, self._view.page.today, self._calendar.here)
            self._view.go_to(one.start.date(), one)

        today = self._view.page.today
        events = [one for one in self._calendar.events() if one.parts[0].is_shown]
        if not events:
            raise InputError("The calendar is empty.")
        events.sort(key=lambda one: abs(one.parts[0].start.date() - today))
        choices = [
            Choice(
                " · ".join(filter(None, (one.parts[0].title, one.parts[0].location))),
                one,
                "repeats" if one.repeats else day_label(one.parts[0].start.date()),
            )
            for one in events
        ]
        ask(self._pane, Picker("Find an event", choices), show)
