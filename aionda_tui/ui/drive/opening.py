"""Looking at the entry under the cursor: into a folder, at a file, or at its details."""

from collections.abc import Callable
from functools import partial

from textual.widget import Widget

from aionda_tui.drive.service import Drive
from aionda_tui.ui.drive.rendering import details
from aionda_tui.ui.drive.view import DriveView
from aionda_tui.ui.drive.viewer import Viewer
from aionda_tui.ui.notices import ask
from aionda_tui.ui.widgets.dialogs import Pager


class Opening:
    def __init__(
        self, pane: Widget, drive: Drive, view: DriveView, download: Callable[[], object]
    ) -> None:
        self._pane = pane
        self._drive = drive
        self._view = view
        self._download = download

    def open(self) -> None:
        view = self._view
        if not view.files.has_focus:
            view.take_focus()
        elif view.current.is_folder:
            view.open_folder(view.current)
        else:
            ask(self._pane, Viewer(self._drive, view.current), lambda _: self._download())

    def show_details(self) -> None:
        tree, entry = self._drive.tree, self._view.current
        self._pane.app.push_screen(Pager(tree.path(entry), partial(details, tree, entry)))
