"""The Drive pane. It builds the objects that do the work, and tells each what concerns it."""

from textual.app import ComposeResult

from aionda_tui.drive.service import Drive
from aionda_tui.sync.events import DriveListed
from aionda_tui.ui.drive import columns
from aionda_tui.ui.drive.hints import hints_for
from aionda_tui.ui.drive.linking import Linking
from aionda_tui.ui.drive.opening import Opening
from aionda_tui.ui.drive.organising import Organising
from aionda_tui.ui.drive.server_calls import ServerCalls
from aionda_tui.ui.drive.sharing import Sharing
from aionda_tui.ui.drive.transfer_queue import TransferQueue
from aionda_tui.ui.drive.transfers import Transfers
from aionda_tui.ui.drive.view import DriveView
from aionda_tui.ui.pane import Pane
from aionda_tui.ui.widgets.lines import Rows
from aionda_tui.ui.work import in_background
from aionda_tui.ui.workspace import Workspace


class DrivePane(Pane):
    SCOPE = "drive"
    DEFAULT_CSS = columns.CSS

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.drive = drive = Drive(self.session)
        self.view = view = DriveView(self, drive)
        self.calls = calls = ServerCalls(self, drive, view.reload)
        self.queue = queue = TransferQueue(self, view, calls)
        self.transfers = Transfers(self, drive, view, queue)
        self.opening = Opening(self, drive, view, self.transfers.download)
        self.organising = Organising(self, drive, view, calls)
        self.sharing = Sharing(self, drive, calls)
        self.linking = Linking(self, drive, calls)
        self._sync = workspace.runner.drive(drive, lambda: queue.is_busy)

    def compose(self) -> ComposeResult:
        self.view.columns.arrange()
        yield from self.view.columns.widgets

    def activate(self) -> None:
        self.view.take_focus()

    def hints(self) -> list[str]:
        return hints_for(self.view)

    # Sync.

    def on_mount(self) -> None:
        self.view.reload()
        in_background(self, self.drive.load, afterwards=self._go_live, holds_keys=True)

    def _go_live(self) -> None:
        self.view.reload()
        self.workspace.listen(self, DriveListed, self.view.listed)
        self._sync.start()

    def on_unmount(self) -> None:
        self.queue.drop_waiting()

    # The widgets' messages.

    def on_resize(self) -> None:
        self.view.resized()

    def on_rows_moved(self, moved: Rows.Moved) -> None:
        if moved.control is self.view.files:
            self.view.cursor_moved()
        else:
            self.view.open_folder(self.view.folders.current)

    def on_rows_chosen(self, chosen: Rows.Chosen) -> None:
        if chosen.control is self.view.files:
            self.opening.open()

    def on_input_changed(self) -> None:
        self.view.search_typed()

    def on_input_submitted(self) -> None:
        self.view.search_submitted()
