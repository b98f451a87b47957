"""Keys that run a command only together, such as `gg`."""

from typing import Any

from textual import events
from textual.dom import DOMNode
from textual.screen import Screen

from aionda_tui.ui.commands.command import Command
from aionda_tui.ui.commands.key_names import label_of
from aionda_tui.ui.commands.table import Table, targets_from
from aionda_tui.ui.notices import say


class Sequences:
    def __init__(self, commands: Table) -> None:
        self._all = [
            (key.split(" "), command)
            for command in commands.by_id.values()
            for key in command.key_names
            if " " in key
        ]
        self._typed: list[str] = []

    def take(self, event: events.Key, screen: Screen[Any]) -> tuple[Command[Any], DOMNode] | bool:
        """The command that this key completes, or else whether the key was used up."""
        if not self._all:
            return False
        focused = screen.focused
        if not self._typed and focused and focused.check_consume_key(event.key, event.character):
            return False
        typed, self._typed = [*self._typed, event.key], []
        targets = targets_from(focused or screen)
        fitting = [
            (keys, command)
            for keys, command in self._all
            if keys[: len(typed)] == typed and command.scope in targets
        ]
        for keys, command in fitting:
            if keys == typed and command.when(targets[command.scope]):
                return command, targets[command.scope]
        so_far = label_of(" ".join(typed))
        if longer := [(keys, one) for keys, one in fitting if len(keys) > len(typed)]:
            self._typed = typed
            ways = (f"{label_of(keys[len(typed)])} {one.hint or one.title}" for keys, one in longer)
            say(screen, f"{so_far}…   {'   '.join(ways)}", "muted")
        elif len(typed) > 1 and event.key != "escape":
            say(screen, f"{so_far} does nothing here.", "muted")
        return bool(longer) or len(typed) > 1
