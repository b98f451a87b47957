"""The field in which a message is written."""

from textual.message import Message
from textual.widgets import TextArea

from aionda_tui.ui.commands.table import bind_commands


class Entry(TextArea):
    SCOPE = "entry"
    DEFAULT_CSS = """
    Entry, Entry:focus {
        width: 1fr; height: auto; max-height: 8; background: $surface; scrollbar-size-vertical: 1;
    }
    """

    class Submitted(Message):
        pass

    class Left(Message):
        """Up from the first line."""

    class Paged(Message):
        def __init__(self, direction: int) -> None:
            super().__init__()
            self.direction = direction

    class PickWanted(Message):
        pass

    def __init__(self) -> None:
        super().__init__(compact=True, highlight_cursor_line=False)
        bind_commands(self, self.SCOPE, before_typing=True)
        self.cursor_blink = False

    def fill(self, text: str) -> None:
        self.load_text(text)
        self.move_cursor(self.document.end)

    def submit(self) -> None:
        self.post_message(self.Submitted())

    def break_line(self) -> None:
        self.replace("\n", *self.selection, maintain_selection_offset=False)

    def move_up_or_leave(self) -> None:
        if self.navigator.is_first_wrapped_line(self.cursor_location):
            self.post_message(self.Left())
        else:
            self.action_cursor_up()

    def turn_page(self, direction: int) -> None:
        self.post_message(self.Paged(direction))
