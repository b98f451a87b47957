"""Every named action. Key bindings, the hint line, help and the palette all come from this table.

An action `scope.name` is the method `action_name` of the widget whose SCOPE is `scope`. The user's
own keys go into the table as it is built, so that everything that shows a key shows theirs.
"""

from collections.abc import Iterable, Iterator

from textual.binding import Binding, BindingType
from textual.dom import DOMNode

from aionda_tui.base.settings import FILE_NAME, settings
from aionda_tui.base.settings_model import Mistake, Settings
from aionda_tui.ui.actions import account, archive, calendar, chat, drive, mail, shell, writing
from aionda_tui.ui.actions.action import Action as Action
from aionda_tui.ui.actions.action import Sections

DEFAULTS = {
    heading: actions
    for part in (writing, mail, drive, chat, calendar, archive, account, shell)
    for heading, actions in part.SECTIONS.items()
}


def with_keys_of(chosen: Settings) -> tuple[Sections, list[Mistake]]:
    """The table as these settings make it, and all their mistakes."""
    if not chosen.keys:
        return DEFAULTS, list(chosen.mistakes)
    from aionda_tui.ui.actions.keymap import remap

    sections, mistakes = remap(DEFAULTS, chosen.keys)
    return sections, sorted([*chosen.mistakes, *mistakes])


SECTIONS, _MISTAKES = with_keys_of(settings())
ACTIONS = {action.id: action for section in SECTIONS.values() for action in section}


def settings_notice() -> str:
    """What to tell the user at start, if the settings file has mistakes."""
    more = f" `aionda config check` lists all {len(_MISTAKES)}." if len(_MISTAKES) > 1 else ""
    return _MISTAKES[0].at(FILE_NAME) + more if _MISTAKES else ""


def key_of(action_id: str) -> str:
    """For a sentence such as "Press u to undo"."""
    return ACTIONS[action_id].key_label


def bindings(scope: str, *, priority: bool = False) -> list[BindingType]:
    return [
        Binding(action.keys, action.name, action.title, show=False, priority=priority, id=action.id)
        for action in ACTIONS.values()
        if action.scope == scope and action.keys
    ]


def available(
    focus: DOMNode, among: Iterable[Action] = ACTIONS.values()
) -> Iterator[tuple[Action, DOMNode]]:
    """What can be done from `focus` right now, and on which widget."""
    owners = {getattr(node, "SCOPE", ""): node for node in focus.ancestors_with_self}
    for action in among:
        if (owner := owners.get(action.scope)) is not None and owner.check_action(action.name, ()):
            yield action, owner
