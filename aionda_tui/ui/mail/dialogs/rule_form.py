"""The dialog for a new rule: a search, a folder to pick, and three switches."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from rich.segment import Segment
from textual.app import ComposeResult
from textual.binding import Binding
from textual.widgets import Input

from aionda_tui.base.errors import InputError
from aionda_tui.base.text import clean_line
from aionda_tui.mail.model import Folder
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line
from aionda_tui.ui.widgets.dialogs import Labelled, key_bar, text_input
from aionda_tui.ui.widgets.lines import Bar
from aionda_tui.ui.widgets.picker import Choice, Picker
from aionda_tui.ui.widgets.settling import Settling

_LABEL_WIDTH = 9
_FOLDERS_SHOWN = 7


class Switches(NamedTuple):
    read: bool = False
    star: bool = False
    old_mail: bool = True


class RuleForm(Picker[Folder | str]):
    """It answers with a folder, the name of a new one, or "" for none.

    `count` says how many messages in `here` a search finds, and raises InputError for a bad one.
    """

    BINDINGS = [
        Binding("tab,shift+tab", "app.focus_next", priority=True),
        Binding("ctrl+r", "switch('read')", priority=True),
        Binding("ctrl+t", "switch('star')", priority=True),
        Binding("ctrl+o", "switch('old_mail')", priority=True),
    ]
    AUTO_FOCUS = "#folder"
    DEFAULT_CSS = f"""
    RuleForm _Choices {{ margin: 0 0 1 {_LABEL_WIDTH - 1}; }}
    RuleForm Bar.switches {{ margin-top: 0; }}
    """

    def __init__(
        self, query: str, folders: Sequence[Folder], here: str, count: Callable[[str], int]
    ) -> None:
        choices: list[Choice[Folder | str]] = [Choice("(leave it where it is)", "")]
        choices += [Choice(one.name, one, one.sharing) for one in folders]
        super().__init__(
            "A rule for new mail", choices, lambda name: Choice(name, name, "new folder")
        )
        self._query = text_input(query, "list:dev.example.org")
        self._input.id, self._input.placeholder = "folder", "Type a folder's name"
        self._here = here
        self._count = count
        self._found, self._problem = 0, ""
        self._counting = Settling(self)
        self._bars = [Bar(self._flags), Bar(self._old_mail)]
        self.switches = Switches()

    @property
    def search(self) -> str:
        return self._query.value.strip()

    def content(self) -> ComposeResult:
        self._rows.styles.height = max(1, min(_FOLDERS_SHOWN, self.app.size.height - 13))
        yield Labelled("Search", self._query, _LABEL_WIDTH)
        yield Labelled("Move to", self._input, _LABEL_WIDTH)
        yield self._rows
        yield from (bar.add_class("switches") for bar in self._bars)
        yield key_bar({"Tab": "other field", "↑↓": "folder", "Enter": "save", "Esc": "cancel"})

    def on_mount(self) -> None:
        self._query.cursor_position = len(self._query.value)
        self._recount()

    def _switch(self, palette: Palette, key: str, text: str, *, is_on: bool) -> Line:
        return [
            Segment(f"{key} ", palette.strong + palette.accent),
            Segment(
                f"[{'x' if is_on else ' '}] {text}   ", palette.text if is_on else palette.muted
            ),
        ]

    def _flags(self, palette: Palette, _width: int) -> Line:
        return [
            *self._switch(palette, "^R", "Mark it read", is_on=self.switches.read),
            *self._switch(palette, "^T", "Star it", is_on=self.switches.star),
        ]

    def _old_mail(self, palette: Palette, _width: int) -> Line:
        if self._problem:
            return [Segment(clean_line(self._problem), palette.error)]
        text = f"Also apply it now, to {self._found:,} in {self._here}"
        return self._switch(palette, "^O", text, is_on=self.switches.old_mail)

    def _show(self, problem: str = "") -> None:
        self._problem = problem
        for bar in self._bars:
            bar.redraw()

    def _recount(self) -> None:
        try:
            self._found = self._count(self.search)
        except InputError as error:
            self._show(str(error))
        else:
            self._show()

    def action_switch(self, name: str) -> None:
        self.switches = self.switches._replace(**{name: not getattr(self.switches, name)})
        self._recount()

    def on_input_changed(self, event: Input.Changed) -> None:
        if event.input is self._query:
            event.prevent_default().stop()
        if event.input is self._query or self._problem:
            self._counting.then(self._recount)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        if event.input is self._query:
            event.prevent_default().stop()
            self.set_focus(self._input)

    def answer(self, result: Folder | str | None) -> None:
        if result is not None:
            self._recount()
            if not (self._problem or result or self.switches.read or self.switches.star):
                self._show("Choose a folder, or have it marked read or starred.")
        if result is None or not self._problem:
            super().answer(result)
