"""An attached picture on the whole screen. It never touches the disk unless it is handed on."""

from typing import TYPE_CHECKING

from rich.segment import Segment
from textual.app import ComposeResult, SuspendNotSupported
from textual.binding import Binding

from aionda_tui.ui import external
from aionda_tui.ui.drive.graphics import show_until_key
from aionda_tui.ui.drive.rendering import half_blocks
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line
from aionda_tui.ui.widgets.dialogs import Dialog, key_hints
from aionda_tui.ui.widgets.lines import Bar, Drawn

if TYPE_CHECKING:
    from PIL.Image import Image


class _Canvas(Drawn):
    DEFAULT_CSS = "_Canvas { height: 1fr; }"

    def __init__(self, image: "Image") -> None:
        super().__init__()
        self._image = image
        self._lines: list[Line] = []

    def on_resize(self) -> None:
        self._lines = half_blocks(self._image, *self.size, not self.app.no_color)
        self.refresh()

    def draw(self, y: int, width: int) -> Line:  # noqa: ARG002
        return self._lines[y] if y < len(self._lines) else []


class PictureViewer(Dialog[str]):
    """Answers "save" or "outside" if that is asked for."""

    BINDINGS = [
        Binding("q,enter", "cancel"),
        Binding("f", "full_resolution"),
        Binding("w", "choose('save')"),
        Binding("o", "choose('outside')"),
    ]
    DEFAULT_CSS = "PictureViewer > Vertical { width: 100%; height: 100%; overflow-y: hidden; }"

    def __init__(self, name: str, image: "Image") -> None:
        super().__init__(name)
        self._image = image
        self._has_graphics = True
        self._has_desktop = bool(external.opener())
        self._bar = Bar(self._keys)

    def content(self) -> ComposeResult:
        yield _Canvas(self._image)
        yield self._bar

    def _keys(self, palette: Palette, _width: int) -> Line:
        keys = {"f": "full resolution"} if self._has_graphics else {}
        keys |= {"o": "desktop"} if self._has_desktop else {}
        remark = "" if self._has_graphics else "This terminal shows no graphics."
        hints = key_hints(keys | {"w": "save", "q": "close"}, palette)
        return [*hints, Segment(remark, palette.warning)]

    def action_choose(self, answer: str) -> None:
        if answer != "outside" or self._has_desktop:
            self.answer(answer)

    def action_full_resolution(self) -> None:
        try:
            with self.app.suspend():
                self._has_graphics = show_until_key(self._image)
        except SuspendNotSupported:
            self._has_graphics = False
        self.app.refresh()
        self._bar.refresh()
