"""All commands with the user's own keys, so that everything that shows a key shows theirs."""

import inspect
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import import_module
from typing import Any
from weakref import WeakKeyDictionary

from textual.binding import Binding
from textual.dom import DOMNode

from aionda_tui.base.settings import FILE_NAME, settings
from aionda_tui.base.settings_model import Settings
from aionda_tui.ui.commands.catalogue import MODULES
from aionda_tui.ui.commands.command import Command, Sections
from aionda_tui.ui.engine.keys import add_bindings


@cache
def defaults() -> Sections:
    return {
        heading: [
            one for name in modules for one in import_module(f"aionda_tui.ui.{name}").COMMANDS
        ]
        for heading, modules in MODULES.items()
    }


class Table:
    def __init__(self, chosen: Settings) -> None:
        self.settings = chosen
        self.sections, self.mistakes = defaults(), list(chosen.mistakes)
        if chosen.keymap:
            from aionda_tui.ui.commands.presets import with_preset

            self.sections = with_preset(self.sections, chosen.keymap)
        if chosen.keys or chosen.macros:
            from aionda_tui.ui.commands.keymap import remap
            from aionda_tui.ui.commands.macros import with_macros

            self.sections, lines, of_macros = with_macros(self.sections, chosen.macros)
            in_order = sorted([*chosen.keys, *lines], key=lambda one: one.line)
            self.sections, of_keys = remap(self.sections, in_order)
            self.mistakes = sorted([*self.mistakes, *of_macros, *of_keys])
        self.by_id = {one.id: one for section in self.sections.values() for one in section}

    @property
    def notice(self) -> str:
        """What to tell the user at start, if the settings file has mistakes."""
        count = len(self.mistakes)
        more = f" `aionda config check` lists all {count}." if count > 1 else ""
        return self.mistakes[0].at(FILE_NAME) + more if count else ""

    def available(
        self, focus: DOMNode, ids: Iterable[str] | None = None
    ) -> Iterator[tuple[Command[Any], DOMNode]]:
        """What can be done from `focus` right now, and to which target."""
        targets = {getattr(node, "SCOPE", ""): node for node in focus.ancestors_with_self}
        for command in map(self.by_id.__getitem__, self.by_id if ids is None else ids):
            if (target := targets.get(command.scope)) is not None and command.when(target):
                yield command, target


_table: Table | None = None


def table() -> Table:
    """Not for use while a module is being imported: building it imports those of the catalogue."""
    global _table
    if _table is None or _table.settings is not settings():
        _table = Table(settings())
    return _table


def key_of(command_id: str) -> str:
    """For a sentence such as "Press u to undo"."""
    return table().by_id[command_id].key_label


_scopes: WeakKeyDictionary[DOMNode, list[str]] = WeakKeyDictionary()


def targets_from(focus: DOMNode) -> dict[str, DOMNode]:
    """By scope, the widgets that a key reaches from there. It does not leave a dialog."""
    targets: dict[str, DOMNode] = {}
    for node in focus.ancestors_with_self:
        targets = dict.fromkeys(_scopes.get(node, ()), node) | targets
        if node.is_modal:
            break
    return targets


def bind_commands(target: DOMNode, scope: str, *, before_typing: bool = False) -> None:
    """Give a widget the keys of a scope. With `before_typing` a text field does not get them first."""
    _scopes.setdefault(target, []).append(scope)
    commands = (one for one in table().by_id.values() if one.scope == scope)
    add_bindings(
        target,
        [
            Binding(key, one.id, show=False, priority=before_typing)
            for one in commands
            for key in one.key_names
            if " " not in key  # The app looks for sequences.
        ],
    )


async def perform(command: Command[Any], target: DOMNode) -> bool:
    """Returns whether it was available."""
    if not command.when(target):
        return False
    if inspect.iscoroutine(outcome := command.run(target)):
        await outcome
    return True
