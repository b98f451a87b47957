"""Keys as the settings file spells them."""

import re

from textual.keys import Keys

from aionda_tui.base.errors import InputError
from aionda_tui.base.settings_file import did_you_mean
from aionda_tui.ui.commands.key_names import KEY_LABELS, character_of
from aionda_tui.ui.engine.keys import key_for_character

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


def keys_named(typed: str) -> str:
    """One key, or a sequence: two characters such as "gg", or any keys with spaces between."""
    if len(parts := typed.split()) > 1:
        return " ".join(map(_key_named, parts))
    try:
        return _key_named(typed)
    except InputError:
        if len(typed) != 2 or not typed.isprintable() or typed[0] == "^":
            raise
    return " ".join(map(_key_named, typed))


def _key_named(typed: str) -> str:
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
    return " ".join(one if one in _NAMED else character_of(one) or one for one in key.split(" "))
