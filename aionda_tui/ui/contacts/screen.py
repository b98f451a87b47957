"""The address book: a list, and beside it the card."""

from dataclasses import replace
from functools import partial

from rich.segment import Segment
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal
from textual.screen import Screen

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import counted
from aionda_tui.contacts import vcard
from aionda_tui.contacts.book import AddressBook, Contact, export, searchable
from aionda_tui.mime.addresses import Address
from aionda_tui.ui.commands.table import bind_commands, table
from aionda_tui.ui.contacts.editing import contact_form
from aionda_tui.ui.contacts.vault_work import ask_export, ask_import, push_soon
from aionda_tui.ui.notices import Noticed, ask, reporting
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line, fit, spread, wrap
from aionda_tui.ui.widgets.dialogs import Labelled, Pager, text_input
from aionda_tui.ui.widgets.facts import Sheet, fact_lines
from aionda_tui.ui.widgets.lines import Bar, Rows
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.widgets.status_bar import NoticeBar, hint_line
from aionda_tui.ui.workspace import Workspace

_HINTED = (
    *("back", "undo", "write", "new", "edit", "delete", "search"),
    *("import_cards", "export_cards", "copy", "help"),
)
_ON_A_CONTACT = {"write", "edit", "delete", "open", "copy", "export_cards"}
_NAME_WIDTH = 26


class _People(Rows):
    shown: list[Contact] = []

    @property
    def row_count(self) -> int:
        return len(self.shown)

    def row(self, index: int, part: int, width: int) -> Line:  # noqa: ARG002
        one, palette = self.shown[index], self.palette
        if width < 2 * _NAME_WIDTH:
            return [Segment(one.name, palette.text)]
        reach = next(iter([*one.emails, *one.phones]), "")
        return [
            Segment(f"{fit(one.name, _NAME_WIDTH)} ", palette.text),
            Segment(reach, palette.muted),
        ]


class ContactsScreen(Screen[Address | None]):
    """Closes with the person to write to, if any."""

    SCOPE = "contacts"
    BINDINGS = [Binding("down", "step(1)"), Binding("up", "step(-1)")]
    AUTO_FOCUS = "_People"
    DEFAULT_CSS = """
    ContactsScreen #title, ContactsScreen NoticeBar { background: $surface; }
    ContactsScreen #body { height: 1fr; }
    ContactsScreen _People { width: 2fr; }
    ContactsScreen Sheet { width: 3fr; border-left: solid $border-blurred; padding: 0 1; }
    ContactsScreen Labelled { padding: 0 1; display: none; }
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        session = workspace.session
        bind_commands(self, self.SCOPE)
        self._session = session
        self._book = AddressBook(session)
        self._stamp = -1
        self._all: list[tuple[str, Contact]] = []
        self._deleted: list[Contact] = []
        self._people = _People()
        self._card = Sheet(self._card_lines)
        self._title = Bar(self._title_line, id="title")
        self._query = text_input()
        self._search = Labelled("Search", self._query, 8)
        self._notices = NoticeBar(self._hints)

    def compose(self) -> ComposeResult:
        yield self._title
        yield self._search
        yield Horizontal(self._people, self._card, id="body")
        yield self._notices

    def on_mount(self) -> None:
        self._catch_up()
        self.set_interval(1, self._catch_up)

    def on_resize(self) -> None:
        self._card.display = self.size.width >= 60  # Enter still shows it.

    @property
    def _current(self) -> Contact | None:
        return self._people.shown[self._people.cursor] if self._people.shown else None

    def _catch_up(self, select: Contact | None = None) -> None:
        with reporting(self):
            if (stamp := self._book.items.stamp()) != self._stamp:
                self._stamp, self._all = stamp, [(one.searchable, one) for one in self._book.all()]
                self._narrow(select or self._current)

    def _narrow(self, select: Contact | None) -> None:
        wanted, people = searchable(self._query.value).split(), self._people
        people.shown = [one for text, one in self._all if all(word in text for word in wanted)]
        rows = (row for row, one in enumerate(people.shown) if select and one.uid == select.uid)
        people.place_cursor(next(rows, people.cursor if select else 0))
        for widget in (people, self._title, self._notices):
            widget.refresh()
        self._card.redraw()

    def _changed(self, select: Contact | None = None) -> None:
        self._catch_up(select)
        push_soon(self, self._session)

    def _title_line(self, palette: Palette, width: int) -> Line:
        shown, total = len(self._people.shown), len(self._all)
        count = counted(total, "contact") if shown == total else f"{shown:,} of {total:,}"
        return spread(
            [Segment(" Contacts", palette.strong)], [Segment(f"{count} ", palette.muted)], width
        )

    def _card_lines(self, palette: Palette, width: int) -> list[Line]:
        if one := self._current:
            name = ([Segment(piece, palette.strong)] for piece in wrap(one.name, width))
            return [*name, [], *_details(one, palette, width)]
        text = (
            "No contact matches."
            if self._all
            else "No contacts yet. Press n to add one, or I to import vCards."
        )
        return [[Segment(piece, palette.muted)] for piece in wrap(text, width)]

    def _hints(self, palette: Palette, width: int) -> Line:
        if self._query.has_focus:
            cancel = replace(table().by_id["contacts.back"], keys="escape", hint="cancel")
            return hint_line([cancel], 0, palette, width)
        actions = [
            table().by_id[f"contacts.{name}"] for name in _HINTED if self.check_action(name, ())
        ]
        return hint_line(actions, 1, palette, width)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:  # noqa: ARG002
        if action == "undo":
            return bool(self._deleted)
        return action not in _ON_A_CONTACT or self._current is not None

    def on_noticed(self, notice: Noticed) -> None:
        self._notices.show(notice)

    def on_descendant_focus(self) -> None:
        self._notices.refresh()

    def on_rows_moved(self) -> None:
        self._card.redraw()

    def on_rows_chosen(self) -> None:
        self.action_open()

    def on_input_changed(self) -> None:
        self._narrow(None if self._query.value else self._current)

    def on_input_submitted(self) -> None:
        self._search.display = bool(self._query.value)
        self.set_focus(self._people)

    def action_step(self, rows: int) -> None:
        self._people.step(rows)

    def action_search(self) -> None:
        self._search.display = True
        self.set_focus(self._query)

    def action_back(self) -> None:
        if self._search.display:
            self._query.value = ""
            self.on_input_submitted()
        else:
            self.dismiss(None)

    def action_help(self) -> None:
        from aionda_tui.ui.help import help_for

        self.app.push_screen(help_for(self))

    def action_open(self) -> None:
        if one := self._current:
            self.app.push_screen(Pager(one.name, partial(_details, one)))

    def action_write(self) -> None:
        if not (one := self._current) or not one.emails:
            raise InputError("This contact has no mail address.")
        people = [Address("" if one.name == email else one.name, email) for email in one.emails]
        if len(people) == 1:
            self.dismiss(people[0])
        else:
            picker = Picker("Write to", [Choice(person.address, person) for person in people])
            ask(self, picker, lambda person: self.call_later(self._leave_with, person))

    def _leave_with(self, person: Address) -> None:
        self.dismiss(person)

    def action_copy(self) -> None:
        def copy(value: str) -> None:
            self.app.copy_to_clipboard(value)
            self.post_message(Noticed("Copied."))

        if one := self._current:
            choices = [
                Choice(each.value, each.value, each.label) for each in vcard.details(one.card)
            ]
            ask(self, Picker("Copy", choices), copy)

    def action_new(self) -> None:
        ask(self, contact_form(self._book, None), self._changed)

    def action_edit(self) -> None:
        ask(self, contact_form(self._book, self._current), self._changed)

    def action_delete(self) -> None:
        if one := self._current:
            self._book.items.delete(one.id)
            self._deleted.append(one)
            self._changed()
            self.post_message(Noticed(f"Deleted {one.name}. Press u to undo."))

    def action_undo(self) -> None:
        one = self._deleted.pop()
        self._book.items.put(one.id, one)
        self._changed(one)
        self.post_message(Noticed(f"{one.name} is back."))

    def action_import_cards(self) -> None:
        ask_import(
            self, "Import a .vcf file, or a directory", self._book.import_files, self._changed
        )

    def action_export_cards(self) -> None:
        what = counted(len(self._all), "contact")
        ask_export(self, what, "contacts.vcf", lambda: export(self._book.all()))


def _details(contact: Contact, palette: Palette, width: int) -> list[Line]:
    facts = [
        (one.label, f"{one.value} ({one.kind})" if one.kind else one.value)
        for one in vcard.details(contact.card)
    ]
    return fact_lines(facts, palette, width)
