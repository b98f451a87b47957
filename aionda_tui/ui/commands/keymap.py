"""The user's own keys: how they are spelled, and which of them would get in each other's way."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from textual.keys import Keys

from aionda_tui.base.errors import InputError
from aionda_tui.base.settings_file import did_you_mean
from aionda_tui.base.settings_model import Mistake, TypedKeys
from aionda_tui.base.text import clean_line
from aionda_tui.ui.commands.command import Command, Sections
from aionda_tui.ui.commands.key_names import KEY_LABELS, character_of, label_of
from aionda_tui.ui.engine.keys import key_for_character

_Command = Command[Any]

# Scopes whose widgets hear a key together. Those of `_EVERYWHERE` go with nearly any.
_TOGETHER = (
    {"mail", "list"},
    {"mail", "reader"},
    {"chat", "conversations"},
    {"chat", "timeline"},
    {"chat", "entry"},
)
_EVERYWHERE = {"app", "shell", "move"}
_APART = ({"contacts", "shell"}, {"compose", "shell"}, {"compose", "move"}, {"entry", "move"})
_TYPING = {"compose", "entry"}
"""These take their keys before the text field does."""

_NAMED = {
    *(key.value for key in Keys if re.fullmatch(r"[a-z0-9+]+", key.value)),
    *("alt+enter", "alt+up", "alt+down", "alt+left", "alt+right", "ctrl+space"),
    *(f"alt+{letter}" for letter in "acdeghijklmnopqrstuvwxyz"),  # b and f arrive as ctrl+arrows.
} - {"return", "shift+escape"}
_ALSO_CALLED = {label.lower(): key for key, label in KEY_LABELS.items()} | {"return": "enter"}
_MODIFIERS = {"c": "ctrl", "control": "ctrl", "m": "alt", "a": "alt", "meta": "alt", "s": "shift"}
_TAKEN = {
    **dict.fromkeys("123456789", "chooses a pane"),
    "ctrl+c": "copies, or quits",
    "ctrl+i": "is the same as tab to a terminal",
    "ctrl+m": "is the same as enter to a terminal",
    "ctrl+h": "is the same as backspace to a terminal",
}


def key_named(typed: str) -> str:
    """Textual's name for "x", "?", "ctrl+x", "Ctrl-X", "^X", "<C-x>", "PgUp" and the like."""
    if len(typed) == 1 and typed.isprintable() and typed not in _ALSO_CALLED:
        key = key_for_character(typed)
    else:
        spelled = re.sub(r"^\^(?=.)", "ctrl+", re.sub(r"^<(.+)>$", r"\1", typed.strip()))
        *modifiers, last = re.split(r"[+-](?=.)", spelled.lower())
        modifiers = [_MODIFIERS.get(one, one) for one in modifiers]
        key = "+".join([*modifiers, _ALSO_CALLED.get(last, last)])
        if re.fullmatch(r"shift\+[a-z]", key):
            key = last.upper()
        elif key not in _NAMED:
            advice = did_you_mean(key, sorted(_NAMED)) or ' Several keys are a list: ["x", "y"].'
            raise InputError(f"There is no key “{typed}”.{advice}")
    if key in _TAKEN:
        raise InputError(f"{typed} cannot be used: it {_TAKEN[key]}.")
    return "ctrl+@" if key == "ctrl+space" else key


def spelling_of(key: str) -> str:
    """As the settings file has it."""
    return key if key in _NAMED else character_of(key) or key


def remap(defaults: Sections, lines: Sequence[TypedKeys]) -> tuple[Sections, list[Mistake]]:
    """A command whose line has a mistake keeps its default keys."""
    usual = {command.id: command for section in defaults.values() for command in section}
    changed: dict[str, _Command] = {}
    line_of = {line.action: line.line for line in lines}
    mistakes = []
    for line in lines:
        try:
            changed[line.action] = _changed(usual, line)
        except InputError as error:
            mistakes.append(Mistake(line.line, clean_line(str(error))))
    # Going back to a default can cause another clash, so look again after each.
    while clash := next(_clashes(usual, changed), None):
        command, key, other = clash
        remedy = f"on line {line_of[other.id]}" if other.id in changed else "by default"
        text = (
            f"{label_of(key)} is also the key of {other.id} ({remedy}). Give that another, or []."
        )
        mistakes.append(Mistake(line_of[command.id], text))
        del changed[command.id]
    sections = {
        heading: [changed.get(command.id, command) for command in commands]
        for heading, commands in defaults.items()
    }
    return sections, mistakes


def _changed(usual: Mapping[str, _Command], line: TypedKeys) -> _Command:
    if (command := usual.get(line.action)) is None:
        raise InputError(f"There is no action {line.action}.{did_you_mean(line.action, usual)}")
    keys = list(dict.fromkeys(map(key_named, line.keys)))
    for key in keys:
        if command.scope in _TYPING and character_of(key):
            raise InputError(f"{label_of(key)} could no longer be typed. Use a key with ctrl.")
    return replace(command, keys=",".join(keys))


def _clashes(
    usual: Mapping[str, _Command], changed: Mapping[str, _Command]
) -> Iterator[tuple[_Command, str, _Command]]:
    """The later line is the one to blame."""
    for command in reversed([*changed.values()]):
        added = _keys(command) - _keys(usual[command.id])
        for other in {**usual, **changed}.values():
            # Two that share a key by default take turns with it, and may share any other.
            by_design = _keys(usual[command.id]) & _keys(usual[other.id])
            if other.id != command.id and not by_design and _together(command.scope, other.scope):
                yield from ((command, key, other) for key in sorted(added & _keys(other)))


def _keys(command: _Command) -> set[str]:
    return set(command.key_names)


def _together(one: str, other: str) -> bool:
    pair = {one, other}
    if pair in _APART:
        return False
    return one == other or bool(pair & _EVERYWHERE) or pair in _TOGETHER
