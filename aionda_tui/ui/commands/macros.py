"""The user's own commands: several others in a row, or a pipe."""

import pkgutil
from collections.abc import Sequence
from typing import Any

from aionda_tui.base.errors import InputError
from aionda_tui.base.settings_file import did_you_mean
from aionda_tui.base.settings_model import Macro, Mistake, TypedKeys
from aionda_tui.base.text import clean_line
from aionda_tui.ui.commands.command import Command, Sections
from aionda_tui.ui.commands.keymap import ById, by_id

_PIPE_COMMAND = "aionda_tui.ui.mail.commands.piping:pipe_command"
"""By name, as the catalogue has it: the panes build on this package."""
HEADING = "Your own"
_PANE_OF = {"list": "mail", "reader": "mail", "conversations": "chat", "timeline": "chat"}
_ANYWHERE = ("app", "shell", "move")


def with_macros(
    sections: Sections, macros: Sequence[Macro]
) -> tuple[Sections, list[TypedKeys], list[Mistake]]:
    """The commands have no keys yet. Theirs are given as lines, to be checked like any other."""
    known, commands, lines, mistakes = by_id(sections), [], [], []
    for macro in macros:
        try:
            commands.append(command := _command(macro, known))
            lines.append(TypedKeys(command.id, macro.keys, macro.line))
        except InputError as error:
            mistakes.append(Mistake(macro.line, clean_line(str(error))))
    return ({HEADING: commands} if commands else {}) | sections, lines, mistakes


def _command(macro: Macro, known: ById) -> Command[Any]:
    if not (macro.run or macro.pipe):
        raise InputError(f"The macro {macro.name} needs `run` or `pipe`.")
    for step in macro.run:
        if step not in known:
            raise InputError(f"There is no action {step}.{did_you_mean(step, known)}")
    steps = [known[step] for step in macro.run]
    if macro.pipe:
        steps.insert(0, pkgutil.resolve_name(_PIPE_COMMAND)(macro.pipe, macro.what))
    scope = next((one.scope for one in steps if one.scope not in _ANYWHERE), "shell")
    scope = _PANE_OF.get(scope, scope)
    return Command(
        f"{scope}.macro:{macro.name}",
        "",
        macro.name,
        run=lambda target: target.app.run_in_turn(steps),
    )
