"""A file's details and preview: beside the list, or on the whole screen."""

from textual.app import ComposeResult, SuspendNotSupported
from textual.binding import Binding

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, InputError, describe_error
from aionda_tui.drive import previews
from aionda_tui.drive.previews import Preview
from aionda_tui.drive.progress import Progress
from aionda_tui.drive.service import Drive
from aionda_tui.drive.tree import Entry
from aionda_tui.ui.commands.table import key_of
from aionda_tui.ui.drive.rendering import details, paragraphs, preview_lines
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line
from aionda_tui.ui.widgets.dialogs import Dialog, key_hints, scroll_hint
from aionda_tui.ui.widgets.lines import Bar, Scrolled
from aionda_tui.ui.work import in_background

_GLANCE_CHARACTERS = 4_000


class Sheet(Scrolled):
    """At a `glance` it shows the details too, prefers a thumbnail, and fetches nothing large."""

    def __init__(self, drive: Drive, *, glance: bool) -> None:
        super().__init__()
        self.can_focus = not glance
        self._drive = drive
        self._glance = glance
        self._progress = Progress()
        self._entry: Entry | None = None
        self._remark: tuple[str, str] = ("", "muted")
        self._lines: list[Line] = []
        self.preview: Preview | None = None

    @property
    def line_count(self) -> int:
        return len(self._lines)

    def line(self, index: int, width: int) -> Line:  # noqa: ARG002
        return self._lines[index]

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, lambda _: self.on_resize())

    def on_unmount(self) -> None:
        self._progress.cancelled = True

    def show(self, entry: Entry | None) -> None:
        before, self._entry = self._entry, entry
        if not (entry and before and entry.version == before.version):
            self._progress.cancelled, self._progress = True, Progress()
            self.preview, self._remark, self.top = None, ("", "muted"), 0
            if entry and not entry.is_folder and not entry.is_damaged:
                self._fetch(entry, self._progress)
        self.on_resize()

    def _fetch(self, entry: Entry, progress: Progress) -> None:
        def work() -> Preview:
            if self._glance and (small := previews.thumbnail(self._drive, entry)):
                return small
            if self._glance and limits.UNASKED_PREVIEW_BYTES < entry.size <= limits.PREVIEW_BYTES:
                raise InputError(f"Press {key_of('drive.open')} for a preview.")
            return previews.preview(self._drive, entry, progress)

        def show(found: Preview | None, remark: tuple[str, str] = ("", "muted")) -> None:
            if not progress.cancelled:
                self.preview, self._remark = found, remark
                self.on_resize()
                self.screen.query(Bar).refresh()

        def explain(error: AiondaError | OSError) -> None:
            tone = "muted" if isinstance(error, InputError) else "error"
            show(None, (describe_error(error), tone))

        self._remark = ("Decrypting…", "muted")
        in_background(self, work, show, otherwise=explain)

    def on_resize(self) -> None:
        entry, preview, palette, width = (
            self._entry,
            self.preview,
            self.palette,
            self.size.width - 2,
        )
        lines: list[Line] = []
        if entry and width > 0:
            if self._glance or entry.is_damaged:
                lines = [*details(self._drive.tree, entry, palette, width), []]
            if preview:
                if self._glance:
                    preview = preview._replace(text=preview.text[:_GLANCE_CHARACTERS])
                size = (width, self.size.height - len(lines))
                lines += preview_lines(
                    entry.name, preview, palette, size, colour=not self.app.no_color
                )
            else:
                lines += paragraphs(self._remark[0], getattr(palette, self._remark[1]), width)
        self._lines = lines[: self.size.height] if self._glance else lines
        self.scroll_lines(self.top)
        self.refresh()


class Viewer(Dialog[str]):
    """Answers "download" if that is asked for."""

    BINDINGS = [
        Binding("q,left,enter", "cancel"),
        Binding("space", "page"),
        Binding("w", "download"),
        Binding("f", "full_resolution"),
    ]
    DEFAULT_CSS = (
        "Viewer > Vertical { width: 100%; height: 100%; overflow-y: hidden; padding: 0 0 0 2; }"
    )

    def __init__(self, drive: Drive, entry: Entry) -> None:
        super().__init__(drive.tree.path(entry))
        self._entry = entry
        self._sheet = Sheet(drive, glance=False)
        self._bar = Bar(self._keys)
        self._has_graphics = True

    def content(self) -> ComposeResult:
        yield self._sheet
        yield self._bar

    def on_mount(self) -> None:
        self._sheet.show(self._entry)

    def _keys(self, palette: Palette, _width: int) -> Line:
        preview, first = self._sheet.preview, {}
        if preview and not preview.picture:
            first = scroll_hint()
        elif preview and self._has_graphics:
            first = {"f": "full resolution"}
        hints = key_hints(first | {"w": "download", "q": "close"}, palette)
        remark = "" if self._has_graphics else "This terminal shows no graphics."
        return hints + paragraphs(remark, palette.warning, 80)[0]

    def action_page(self) -> None:
        self._sheet.move_by_page(1)

    def action_download(self) -> None:
        self.answer("download")

    def action_full_resolution(self) -> None:
        from aionda_tui.ui.drive.graphics import show_until_key

        if self._sheet.preview and (picture := self._sheet.preview.picture) and self._has_graphics:
            try:
                with self.app.suspend():
                    self._has_graphics = show_until_key(picture)
            except SuspendNotSupported:
                self._has_graphics = False
            self.app.refresh()
            self._bar.refresh()
