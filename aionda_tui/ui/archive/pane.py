"""The archive pane. It builds the objects that do the work, and tells each what concerns it."""

from textual.app import ComposeResult

from aionda_tui.archive.membership import Company
from aionda_tui.sync.events import ArchiveChanged
from aionda_tui.ui.archive.access import Access
from aionda_tui.ui.archive.browsing import Browsing
from aionda_tui.ui.archive.chain import ChainView
from aionda_tui.ui.archive.copies import Copies
from aionda_tui.ui.archive.orders import Orders
from aionda_tui.ui.archive.people import People
from aionda_tui.ui.archive.reading import Reading
from aionda_tui.ui.archive.verifying import Verifying
from aionda_tui.ui.archive.views import Views
from aionda_tui.ui.notices import HintsChanged, reporting
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.workspace import Workspace

_HINTS = {
    "Chain": ["open", "next_view", "drill", "verify_all", "inspect", "hold", "export", "search"],
    "Mail": ["open", "next_view", "search", "hold", "inspect"],
    "Audit": ["open", "next_view", "filter"],
    "Holds": ["open", "next_view", "hold", "retention", "purge"],
    "People": ["open", "next_view", "invite", "leave"],
    "": ["invitations", "found", "leave", "check_file"],
}
_HINTS_ON_COPY = ["back", "inspect", "go_to_block"]


class ArchivePane(Pane):
    SCOPE = "archive"
    DEFAULT_CSS = """
    ArchivePane > #archive-head { background: $surface; }
    ArchivePane > #archive-caption { margin-top: 1; }
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.access = access = Access(Company(self.session))
        self.views = views = Views(self, access, ChainView(self._fetch_blocks))
        self.browsing = browsing = Browsing(self, access, views)
        self.verifying = verifying = Verifying(self, access, views, browsing.load_holds)
        self.reading = Reading(self, access, views)
        self.copies = Copies(self, access, views, verifying)
        self.orders = Orders(self, access, views, verifying, browsing.load_holds)
        self.people = People(self, access, views, verifying)

    def compose(self) -> ComposeResult:
        yield from self.views.widgets

    def on_mount(self) -> None:
        self.views.bring(self.views.about)
        self.workspace.listen(self, ArchiveChanged, lambda _: self.people.load_standing())
        self.workspace.runner.archive(self.session).start()
        self.people.load_standing()

    def activate(self) -> None:
        self.views.take_focus()

    def hints(self) -> list[str]:
        views = self.views
        names = _HINTS_ON_COPY if views.on_copy else _HINTS[views.tabs.get(views.front, "")]
        return [f"archive.{name}" for name in ["back"] * self.browsing.is_narrowed + names]

    @property
    def can_open(self) -> bool:
        views = self.views
        return (
            views.block_number is not None
            or (views.front is views.audit and bool(views.audit.records))
            or (views.front is views.people and self.people.can_invite)
        )

    def open_current(self) -> None:
        views = self.views
        if views.block_number is not None:
            self.reading.read(views.block_number)
        elif views.front is views.audit and views.audit.current:
            self.reading.show_entry(views.audit.current)
        elif views.front is views.people and views.people.current:
            self.people.manage(views.people.current)

    # What the widgets ask for.

    def _fetch_blocks(self, numbers: range) -> None:
        self.verifying.fetch_blocks(numbers)

    def on_rows_moved(self) -> None:
        self.post_message(HintsChanged())

    def on_rows_chosen(self) -> None:
        if self.can_open:
            with reporting(self):
                self.open_current()
