"""The address book's screen. It builds the objects that do the work, and passes messages on."""

from dataclasses import replace

from textual.app import ComposeResult
from textual.binding import Binding
from textual.screen import Screen

from aionda_tui.contacts.book import AddressBook
from aionda_tui.mime.addresses import Address
from aionda_tui.ui.commands.table import bind_commands, table
from aionda_tui.ui.contacts.card import Card
from aionda_tui.ui.contacts.editing import Editing
from aionda_tui.ui.contacts.view import ContactsView
from aionda_tui.ui.notices import Noticed
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line
from aionda_tui.ui.widgets.status_bar import NoticeBar, hint_line
from aionda_tui.ui.workspace import Workspace

_HINTED = (
    *("back", "undo", "write", "new", "edit", "delete", "search"),
    *("import_cards", "export_cards", "copy", "help"),
)


class ContactsScreen(Screen[Address | None]):
    """Closes with the person to write to, if any."""

    SCOPE = "contacts"
    # The arrows move in the list even while a search is being typed.
    BINDINGS = [Binding("down", "step(1)"), Binding("up", "step(-1)")]
    AUTO_FOCUS = "ContactList"
    DEFAULT_CSS = """
    ContactsScreen #title, ContactsScreen NoticeBar { background: $surface; }
    ContactsScreen #body { height: 1fr; }
    ContactsScreen ContactList { width: 2fr; }
    ContactsScreen Sheet { width: 3fr; border-left: solid $border-blurred; padding: 0 1; }
    ContactsScreen Labelled { padding: 0 1; display: none; }
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        bind_commands(self, self.SCOPE)
        self._workspace = workspace
        book = AddressBook(workspace.session)
        self.view = view = ContactsView(self, book)
        self.card = Card(self, view, self.leave_with)
        self.editing = Editing(self, book, view, workspace.items_sync.poke)
        self._notices = NoticeBar(self._hints)

    def compose(self) -> ComposeResult:
        yield from (*self.view.widgets, self._notices)

    def on_mount(self) -> None:
        self._workspace.follow_store(self, self.view.catch_up).catch_up()

    def leave_with(self, person: Address | None) -> None:
        self.dismiss(person)

    def _hints(self, palette: Palette, width: int) -> Line:
        if self.view.is_typing:
            cancel = replace(table().by_id["contacts.back"], keys="escape", hint="cancel")
            return hint_line([cancel], 0, palette, width)
        available = table().available(self, (f"contacts.{name}" for name in _HINTED))
        return hint_line([command for command, _ in available], 1, palette, width)

    def action_step(self, rows: int) -> None:
        self.view.step(rows)

    def on_noticed(self, notice: Noticed) -> None:
        self._notices.show(notice)

    def on_hints_changed(self) -> None:
        self._notices.refresh()

    def on_descendant_focus(self) -> None:
        self._notices.refresh()

    def on_resize(self) -> None:
        self.view.resized()

    def on_rows_moved(self) -> None:
        self.view.cursor_moved()

    def on_rows_chosen(self) -> None:
        self.card.show()

    def on_input_changed(self) -> None:
        self.view.search_typed()

    def on_input_submitted(self) -> None:
        self.view.stop_typing()
