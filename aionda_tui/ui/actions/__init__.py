"""Every named action. Key bindings, the hint line, help and the palette all come from this table.

An action `scope.name` is the method `action_name` of the widget whose SCOPE is `scope`. Its id is
also the id of its binding, so a keymap is a plain mapping from these ids to keys.
"""

from collections.abc import Iterator

from textual.binding import Binding, BindingType
from textual.dom import DOMNode

from aionda_tui.ui.actions import account, archive, calendar, chat, drive, mail, shell, writing
from aionda_tui.ui.actions.action import Action as Action

SECTIONS = {
    heading: actions
    for part in (writing, mail, drive, chat, calendar, archive, account, shell)
    for heading, actions in part.SECTIONS.items()
}
ACTIONS = {action.id: action for section in SECTIONS.values() for action in section}


def bindings(scope: str, *, priority: bool = False) -> list[BindingType]:
    return [
        Binding(action.keys, action.name, action.title, show=False, priority=priority, id=action.id)
        for action in ACTIONS.values()
        if action.scope == scope and action.keys
    ]


def available(focus: DOMNode) -> Iterator[tuple[Action, DOMNode]]:
    """What can be done from `focus` right now, and on which widget."""
    owners = {getattr(node, "SCOPE", ""): node for node in focus.ancestors_with_self}
    for action in ACTIONS.values():
        if (owner := owners.get(action.scope)) is not None and owner.check_action(action.name, ()):
            yield action, owner
