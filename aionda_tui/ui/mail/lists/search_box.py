"""The field above the list, in which a search is typed."""

from textual.binding import Binding

from aionda_tui.ui.engine.frames import Across
from aionda_tui.ui.widgets.dialogs import plain, text_input


class SearchBox(Across):
    BINDINGS = [Binding("down", "app.focus_next")]
    DEFAULT_CSS = """
    SearchBox { height: 1; display: none; background: $surface; }
    SearchBox Static { width: 3; color: $primary; text-style: bold; }
    SearchBox Input, SearchBox Input:focus {
        width: 1fr; background: $surface; background-tint: transparent;
    }
    """

    def __init__(self) -> None:
        self.field = text_input()
        super().__init__(plain(" /"), self.field)
        self.problem = ""
        """What is wrong with the query, often just a term that is half typed."""

    def open(self, query: str) -> None:
        self.field.value, self.display = query, True
        self.field.cursor_position = len(query)

    def close(self) -> None:
        self.display, self.problem = False, ""
