"""A row of the table of actions."""

from typing import NamedTuple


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
        keys = filter(None, self.keys.split(","))
        return [
            _KEY_LABELS.get(key) or (f"^{key[5:].upper()}" if key.startswith("ctrl+") else key)
            for key in keys
        ]


_KEY_LABELS = {
    "question_mark": "?",
    "colon": ":",
    "slash": "/",
    "asterisk": "*",
    "plus": "+",
    "alt+enter": "M-Enter",
    "exclamation_mark": "!",
    "left_square_bracket": "[",
    "right_square_bracket": "]",
    "escape": "Esc",
    "enter": "Enter",
    "space": "Space",
    "tab": "Tab",
    "shift+tab": "S-Tab",
    "delete": "Del",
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
