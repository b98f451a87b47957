"""The calendar as it is used: the view, and the commands on events."""

from collections.abc import Callable
from functools import partial

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.calendar import ics
from aionda_tui.calendar.details import details
from aionda_tui.calendar.editing import Fields, Scope, fields_of
from aionda_tui.calendar.event import Event
from aionda_tui.calendar.occurrences import Occurrence, first_of, next_of, with_key
from aionda_tui.calendar.wording import day_label, describe_repeat, describe_span, parse_day
from aionda_tui.calendar.zones import local_name
from aionda_tui.ui.calendar.view import CalendarView
from aionda_tui.ui.contacts.vault_work import ask_export, ask_import, push_soon
from aionda_tui.ui.notices import Noticed, ask
from aionda_tui.ui.widgets.dialogs import Pager, Prompt, Question
from aionda_tui.ui.widgets.facts import fact_lines
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.widgets.record_form import RecordForm
from aionda_tui.ui.workspace import Workspace

_FIELDS = {
    "Title": "",
    "Starts": "(such as 2026-12-31 14:00; a day alone is all day)",
    "Ends": "(such as 15:30, 90m, 2d, or the last day)",
    "Time zone": "(such as Europe/Berlin, Tokyo, or floating)",
    "Repeats": "(such as daily, or every 2 weeks on Mon until 2027-06-30)",
    "Where": "",
    "Notes": "",
}
_SCOPES = {"o": Scope.ONE, "f": Scope.FOLLOWING, "a": Scope.ALL}
_TITLES = {
    Scope.ONE: "Edit this occurrence",
    Scope.FOLLOWING: "Edit this and the following",
    Scope.ALL: "Edit event",
}


class CalendarPane(CalendarView):
    SCOPE = "calendar"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._deleted: Occurrence | None = None

    def hints(self) -> list[str]:
        names = ["undo", *["open"] * self.in_month, "new", "edit", "delete", "switch_view"]
        names += ["today", "next_month", "search", "go_to", "import_events"]
        return [f"calendar.{name}" for name in names]

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:  # noqa: ARG002
        if action == "undo":
            return self._deleted is not None
        return action not in ("edit", "delete") or self.current is not None

    def _changed(self, show: Occurrence | None = None) -> None:
        self._deleted = None  # Undoing would put back the event as it was before this, too.
        self.go_to(show.start.date() if show else self.page.day, show, to_top=False)
        push_soon(self, self.session)

    def on_rows_chosen(self) -> None:
        self.action_open()

    def action_open(self) -> None:
        if self.in_month:
            self.action_switch_view()
        elif one := self.current:
            self.app.push_screen(Pager(one.part.title, partial(fact_lines, details(one))))
        else:
            self.action_new()

    def action_new(self) -> None:
        blank = Fields(start=f"{self.page.day} ", zone=local_name())
        form = RecordForm("New event", _FIELDS, blank, lambda new: self.calendar.add(Fields(*new)))
        ask(self, form, lambda event: self._changed(first_of(event, self.calendar.here)))

    def action_edit(self) -> None:
        self._in_scope("Edit", self._edit)

    def _edit(self, one: Occurrence, scope: Scope) -> None:
        values = dict(zip(_FIELDS, fields_of(one, scope), strict=True))
        labels = {
            key: hint for key, hint in _FIELDS.items() if (key, scope) != ("Repeats", Scope.ONE)
        }

        def save(typed: list[str]) -> Event:
            fields = values | dict(zip(labels, typed, strict=True))
            return self.calendar.edit(one, scope, Fields(*fields.values()))

        def show(event: Event) -> None:
            here = self.calendar.here
            self._changed(with_key(event, one.key, here) or next_of(event, one.start.date(), here))

        ask(self, RecordForm(_TITLES[scope], labels, [values[key] for key in labels], save), show)

    def action_delete(self) -> None:
        def delete(one: Occurrence, scope: Scope) -> None:
            self.calendar.delete(one, scope)
            self._changed()
            self._deleted = one
            self.post_message(Noticed(f"Deleted “{one.part.title}”. Press u to undo."))

        self._in_scope("Delete", delete)

    def action_undo(self) -> None:
        if one := self._deleted:
            self.calendar.items.put(one.event.id, one.event)
            self._changed(one)
            self.post_message(Noticed(f"“{one.part.title}” is back."))

    def _in_scope(self, verb: str, then: Callable[[Occurrence, Scope], None]) -> None:
        if (one := self.current) is None:
            return
        if not one.event.repeats:
            then(one, Scope.ALL)
            return
        question = Question(
            f"{verb} “{one.part.title}”",
            f"{describe_span(one)}\nIt repeats {describe_repeat(one.event)}".rstrip() + ".",
            {"o": "only this", "f": "this and following", "a": "all"},
        )
        ask(self, question, lambda key: then(one, _SCOPES[key]))

    def action_go_to(self) -> None:
        prompt = Prompt("Go to", note=f"A day like {self.page.today}, tomorrow or friday.")
        ask(self, prompt, lambda typed: self.go_to(parse_day(typed, self.page.today)))

    def action_search(self) -> None:
        def show(event: Event) -> None:
            one = next_of(event, self.page.today, self.calendar.here)
            self.go_to(one.start.date(), one)

        today = self.page.today
        events = [one for one in self.calendar.events() if one.parts[0].is_shown]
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
        ask(self, Picker("Find an event", choices), show)

    def action_import_events(self) -> None:
        ask_import(
            self, "Import an .ics file, or a directory", self.calendar.import_files, self._changed
        )

    def action_export_events(self) -> None:
        events = self.calendar.events()
        ask_export(
            self, counted(len(events), "event"), "calendar.ics", lambda: ics.write_events(events)
        )
