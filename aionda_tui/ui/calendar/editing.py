"""Adding, changing, deleting, importing and exporting events."""

from collections.abc import Callable

from textual.widget import Widget

from aionda_tui.base.text import counted
from aionda_tui.calendar import ics
from aionda_tui.calendar.editing import Fields, Scope, fields_of
from aionda_tui.calendar.event import Event
from aionda_tui.calendar.kept import require_editable
from aionda_tui.calendar.occurrences import Occurrence, first_of, next_of, with_key
from aionda_tui.calendar.service import Calendar
from aionda_tui.calendar.wording import describe_repeat, describe_span
from aionda_tui.calendar.zones import local_name
from aionda_tui.ui.calendar.view import CalendarView
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.contacts.transfer import ask_export, ask_import
from aionda_tui.ui.notices import ask, say
from aionda_tui.ui.widgets.dialogs import Question
from aionda_tui.ui.widgets.record_form import RecordForm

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


class Editing:
    def __init__(
        self, pane: Widget, calendar: Calendar, view: CalendarView, send: Callable[[], None]
    ) -> None:
        self._pane = pane
        self._calendar = calendar
        self._view = view
        self._send = send
        self._deleted: Occurrence | None = None

    @property
    def can_undo(self) -> bool:
        return self._deleted is not None

    def _changed(self, show: Occurrence | None = None) -> None:
        self._deleted = None  # Undoing would put back the event as it was before this, too.
        self._view.go_to(show.start.date() if show else self._view.page.day, show, to_top=False)
        self._send()

    def new(self) -> None:
        blank = Fields(start=f"{self._view.page.day} ", zone=local_name())
        form = RecordForm("New event", _FIELDS, blank, lambda new: self._calendar.add(Fields(*new)))
        ask(self._pane, form, lambda event: self._changed(first_of(event, self._calendar.here)))

    def edit(self) -> None:
        self._in_scope("Edit", self._edit)

    def _edit(self, one: Occurrence, scope: Scope) -> None:
        values = dict(zip(_FIELDS, fields_of(one, scope), strict=True))
        labels = {
            key: hint for key, hint in _FIELDS.items() if (key, scope) != ("Repeats", Scope.ONE)
        }

        def save(typed: list[str]) -> Event:
            fields = values | dict(zip(labels, typed, strict=True))
            return self._calendar.edit(one, scope, Fields(*fields.values()))

        def show(event: Event) -> None:
            here = self._calendar.here
            self._changed(with_key(event, one.key, here) or next_of(event, one.start.date(), here))

        ask(
            self._pane,
            RecordForm(_TITLES[scope], labels, [values[key] for key in labels], save),
            show,
        )

    def delete(self) -> None:
        def delete(one: Occurrence, scope: Scope) -> None:
            self._calendar.delete(one, scope)
            self._changed()
            self._deleted = one
            say(self._pane, f"Deleted “{one.part.title}”. Press {key_of('calendar.undo')} to undo.")

        self._in_scope("Delete", delete)

    def undo(self) -> None:
        if one := self._deleted:
            self._calendar.items.put(one.event.id, one.event)
            self._changed(one)
            say(self._pane, f"“{one.part.title}” is back.")

    def _in_scope(self, verb: str, then: Callable[[Occurrence, Scope], None]) -> None:
        if (one := self._view.current) is None:
            return
        require_editable(one.event)
        if not one.event.repeats:
            then(one, Scope.ALL)
            return
        question = Question(
            f"{verb} “{one.part.title}”",
            f"{describe_span(one)}\nIt repeats {describe_repeat(one.event)}".rstrip() + ".",
            {"o": "only this", "f": "this and following", "a": "all"},
        )
        ask(self._pane, question, lambda key: then(one, _SCOPES[key]))

    def import_files(self) -> None:
        ask_import(
            self._pane,
            "Import an .ics or .vcs file, or a directory",
            self._calendar.import_files,
            self._changed,
        )

    def export_all(self) -> None:
        events = self._calendar.events()
        ask_export(
            self._pane,
            counted(len(events), "event"),
            "calendar.ics",
            lambda: ics.write_events(events),
        )
