"""Key bindings for one widget, and Textual's name for a key."""

from collections.abc import Sequence

from textual.binding import Binding
from textual.dom import DOMNode
from textual.keys import _character_to_key


def add_bindings(node: DOMNode, bindings: Sequence[Binding]) -> None:
    """As if a subclass had declared them: each key loses what it was bound to before.

    Textual takes bindings only from a class, when it is defined. Ours depend on the user's settings.
    """
    by_key: dict[str, list[Binding]] = {}
    for binding in bindings:
        by_key.setdefault(binding.key, []).append(binding)
    node._bindings.key_to_bindings.update(by_key)


def key_for_character(character: str) -> str:
    return _character_to_key(character)
