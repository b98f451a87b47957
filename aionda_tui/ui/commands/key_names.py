"""Keys as Textual names them, and as they are shown."""

from textual.keys import REPLACED_KEYS, key_to_character


def label_of(key: str) -> str:
    """A sequence is its keys with spaces between."""
    if " " in key:
        labels = [label_of(one) for one in key.split(" ")]
        return ("" if all(len(one) == 1 for one in labels) else " ").join(labels)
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
