"""The chat pane's widgets: the conversations on the left, and the open one on the right."""

from collections.abc import Callable

from rich.segment import Segment
from rich.style import Style
from textual.app import ComposeResult
from textual.widget import Widget

from aionda_tui.ui.chat.conversation_list import ConversationList
from aionda_tui.ui.chat.entry import Entry
from aionda_tui.ui.chat.timeline import Timeline
from aionda_tui.ui.engine.frames import Across, Column
from aionda_tui.ui.theme import Palette
from aionda_tui.ui.widgets.cells import Line
from aionda_tui.ui.widgets.dialogs import plain
from aionda_tui.ui.widgets.lines import Bar

CSS = """
ChatPane { height: 1fr; layout: horizontal; }
ChatPane > #side { width: 24%; min-width: 20; max-width: 30; background: $surface; }
ChatPane > #side:ansi { border-right: solid $border-blurred; }
ChatPane.-one-column > #side { width: 0; min-width: 0; border-right: none; }
ChatPane > #main { width: 1fr; }
ChatPane .heading { background: $surface; }
ChatPane #writing { height: auto; background: $surface; }
ChatPane #writing > Static { width: 3; padding-left: 1; color: $text-muted; }
"""
_TWO_COLUMNS = 60


def _title(palette: Palette, _width: int) -> Line:
    return [Segment(" Chat", palette.accent + Style(bold=True))]


class Columns:
    def __init__(
        self,
        pane: Widget,
        conversations: ConversationList,
        timeline: Timeline,
        entry: Entry,
        *,
        heading: Callable[[Palette, int], Line],
        footing: Callable[[Palette, int], Line],
    ) -> None:
        self._pane = pane
        self._conversations = conversations
        self._timeline = timeline
        self._entry = entry
        self._heading = Bar(heading).add_class("heading")
        self._footing = Bar(footing)

    def compose(self) -> ComposeResult:
        with Column(id="side"):
            yield Bar(_title).add_class("heading")
            yield self._conversations
        with Column(id="main"):
            yield self._heading
            yield self._timeline
            yield self._footing
            with Across(id="writing"):
                yield plain("›")
                yield self._entry

    @property
    def focus_is_in_conversation(self) -> bool:
        return self._pane.screen.focused in (self._entry, self._timeline)

    def fit(self) -> None:
        """In a narrow terminal, the list gives way to the conversation that is open."""
        is_narrow = self._pane.size.width < _TWO_COLUMNS
        self._pane.set_class(is_narrow and self.focus_is_in_conversation, "-one-column")

    def redraw_bars(self) -> None:
        self._heading.redraw()
        self._footing.redraw()
