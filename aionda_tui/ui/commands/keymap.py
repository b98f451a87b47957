"""The user's own keys, and which of them would get in each other's way."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from aionda_tui.base.errors import InputError
from aionda_tui.base.settings_file import did_you_mean
from aionda_tui.base.settings_model import Mistake, TypedKeys
from aionda_tui.base.text import clean_line
from aionda_tui.ui.commands.command import Command, Sections
from aionda_tui.ui.commands.key_names import character_of, label_of
from aionda_tui.ui.commands.released_keys import was_released
from aionda_tui.ui.commands.spelling import keys_named

ById = Mapping[str, Command[Any]]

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


def by_id(sections: Sections) -> dict[str, Command[Any]]:
    return {command.id: command for section in sections.values() for command in section}


def remap(defaults: Sections, lines: Sequence[TypedKeys]) -> tuple[Sections, list[Mistake]]:
    """A command whose line has a mistake keeps its default keys."""
    usual = by_id(defaults)
    changed: dict[str, Command[Any]] = {}
    line_of = {line.action: line.line for line in lines}
    mistakes = []
    for line in lines:
        try:
            changed[line.action] = _changed(usual, line)
        except InputError as error:
            mistakes.append(Mistake(line.line, clean_line(str(error))))

    def counts(clash: tuple[Command[Any], str, Command[Any], str]) -> bool:
        _, _, other, key = clash
        return other.id in changed or was_released(other.scope, key)

    # Going back to a default can cause another clash, so look again after each.
    while clash := next(filter(counts, _clashes(usual, changed)), None):
        command, key, other, others_key = clash
        remedy = f"on line {line_of[other.id]}" if other.id in changed else "by default"
        relation = "is also" if key == others_key else f"begins like {label_of(others_key)},"
        text = f"{label_of(key)} {relation} the key of {other.id} ({remedy}). Give that another, or []."
        mistakes.append(Mistake(line_of[command.id], text))
        del changed[command.id]
    return overruled(defaults, changed), mistakes


def overruled(defaults: Sections, changed: ById) -> Sections:
    """With those commands in place. Any other loses a key that would get in their way."""
    usual, lost = by_id(defaults), dict[str, set[str]]()
    for _, _, other, key in _clashes(usual, changed):
        lost.setdefault(other.id, set()).add(key)

    def final(command: Command[Any]) -> Command[Any]:
        if command.id in changed or command.id not in lost:
            return changed.get(command.id, command)
        kept = (key for key in command.key_names if key not in lost[command.id])
        return replace(command, keys=",".join(kept))

    return {heading: [final(one) for one in commands] for heading, commands in defaults.items()}


def _changed(usual: ById, line: TypedKeys) -> Command[Any]:
    if (command := usual.get(line.action)) is None:
        raise InputError(f"There is no action {line.action}.{did_you_mean(line.action, usual)}")
    keys = list(dict.fromkeys(map(keys_named, line.keys)))
    for first in (key.split(" ")[0] for key in keys):
        if command.scope in _TYPING and character_of(first):
            raise InputError(f"{label_of(first)} could no longer be typed. Use a key with ctrl.")
    for key in keys:
        if longer := [one for one in keys if one.startswith(f"{key} ")]:
            raise InputError(
                f"{label_of(longer[0])} begins with {label_of(key)}. Keep one of them."
            )
    return replace(command, keys=",".join(keys))


def _clashes(usual: ById, changed: ById) -> Iterator[tuple[Command[Any], str, Command[Any], str]]:
    """A changed command with a key that it gained, and another with the key that is in the way.

    The later line comes first, since it is the one to blame.
    """
    for command in reversed([*changed.values()]):
        before = set(usual[command.id].key_names)
        for key in sorted(set(command.key_names) - before):
            for other in {**usual, **changed}.values():
                if other.id == command.id or not _together(command.scope, other.scope):
                    continue
                # Two that share a key by default take turns with it, and may share any other.
                take_turns = not before.isdisjoint(usual[other.id].key_names)
                for theirs in other.key_names:
                    begins_alike = theirs.startswith(f"{key} ") or key.startswith(f"{theirs} ")
                    if begins_alike or (theirs == key and not take_turns):
                        yield command, key, other, theirs


def _together(one: str, other: str) -> bool:
    pair = {one, other}
    if pair in _APART:
        return False
    return one == other or bool(pair & _EVERYWHERE) or pair in _TOGETHER
