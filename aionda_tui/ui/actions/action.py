"""A row of the table of actions."""

from typing import NamedTuple

from textual.keys import REPLACED_KEYS, key_to_character


class Action(NamedTuple):
    id: str
    keys: str
    title: str
    hint: str = ""
    """A word for the hint line."""

    @property
    def scope(self) -> str:
        return self.id.partition(".")[0]

    @property
    def name(self) -> str:
        return self.id.partition(".")[2]

    @property
    def key_labels(self) -> list[str]:
        return [label_of(key) for key in self.keys.split(",") if key]

    @property
    def key_label(self) -> str:
        """The first key. An action that has none is reached through the palette."""
        return (self.key_labels or [":"])[0]


def label_of(key: str) -> str:
    if key in KEY_LABELS:
        return KEY_LABELS[key]
    if key.startswith("ctrl+") and len(key) == len("ctrl+x"):
        return f"^{key[-1].upper()}"
    modifier, plus, rest = key.partition("+")
    if plus:
        return f"{'M' if modifier == 'alt' else modifier[0].upper()}-{label_of(rest)}"
    return character_of(key) or key.capitalize()


def character_of(key: str) -> str:
    """What the key types, if anything."""
    character = key_to_character(REPLACED_KEYS.get(key, key)) or ""
    return character if character.isprintable() else ""


KEY_LABELS = {
    "escape": "Esc",
    "enter": "Enter",
    "space": "Space",
    "tab": "Tab",
    "delete": "Del",
    "backspace": "Bksp",
    "pageup": "PgUp",
    "pagedown": "PgDn",
    "home": "Home",
    "end": "End",
    "up": "↑",
    "down": "↓",
    "left": "←",
    "right": "→",
}

Sections = dict[str, list[Action]]
"""By heading in the help, and in the order of the palette."""
