"""The field in which a name is searched for, and what it finds."""

from textual.binding import Binding
from textual.containers import Horizontal

from aionda_tui.base.folding import fold
from aionda_tui.drive.tree import Entry, Tree
from aionda_tui.ui.widgets.dialogs import plain, text_input


class NameSearchBox(Horizontal):
    """It is displayed for as long as the list shows its hits."""

    BINDINGS = [Binding("down", "app.focus_next")]

    def __init__(self) -> None:
        self.field = text_input()
        super().__init__(plain(" /"), self.field)
        self.display = False

    @property
    def words(self) -> list[str]:
        return fold(self.field.value).lower().split()

    def open(self) -> None:
        self.field.value, self.display = "", True

    def close(self) -> None:
        self.display = False

    def hits(self, tree: Tree) -> list[Entry]:
        if not (words := self.words):
            return []
        named = ((one, fold(one.name).lower()) for one in tree.walk(*tree.tops()) if not one.is_top)
        return [one for one, name in named if all(word in name for word in words)]
