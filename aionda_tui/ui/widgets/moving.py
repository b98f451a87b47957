"""The keys that move in any list or text."""

from typing import Protocol

from aionda_tui.ui.commands.command import Command


class Movable(Protocol):
    """A direction is 1 for down, or -1 for up."""

    def move_by_line(self, direction: int) -> None: ...
    def move_by_page(self, direction: int) -> None: ...
    def move_to_end(self, direction: int) -> None: ...


COMMANDS: list[Command[Movable]] = [
    Command("move.down", "j,down", "Down", run=lambda it: it.move_by_line(1)),
    Command("move.up", "k,up", "Up", run=lambda it: it.move_by_line(-1)),
    Command("move.page_down", "pagedown,ctrl+f", "Page down", run=lambda it: it.move_by_page(1)),
    Command("move.page_up", "pageup,ctrl+b", "Page up", run=lambda it: it.move_by_page(-1)),
    Command("move.top", "g,home", "To the top", run=lambda it: it.move_to_end(-1)),
    Command("move.bottom", "G,end", "To the bottom", run=lambda it: it.move_to_end(1)),
]
