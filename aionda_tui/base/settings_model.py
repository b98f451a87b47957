"""What the settings file can hold, and the defaults."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

MOST_BYTES = 256 * 1024


class Mistake(NamedTuple):
    line: int
    """0 if it concerns the whole file."""
    text: str

    def at(self, path: Path | str) -> str:
        return f"{path}:{self.line}: {self.text}" if self.line else f"{path}: {self.text}"


class TypedKeys(NamedTuple):
    """A line of the `[keys]` table. Only the UI knows which actions and keys there are."""

    action: str
    keys: Sequence[str]
    line: int


class Macro(NamedTuple):
    """A `[macros.NAME]` table. The pipe comes first, and then the actions."""

    name: str
    line: int
    keys: Sequence[str] = ()
    run: Sequence[str] = ()
    pipe: str = ""
    what: str = "message"


class Settings(NamedTuple):
    """A setting that has a mistake keeps its default."""

    theme: str = ""
    editor: str = ""
    lock_after_minutes: float = 30
    """0 for never."""
    undo_send_seconds: float = 10
    colours: Mapping[str, Mapping[str, str]] = {}
    """By theme, then by role."""
    keys: Sequence[TypedKeys] = ()
    mistakes: Sequence[Mistake] = ()
    macros: Sequence[Macro] = ()
    keymap: str = ""
    start_in_editor: bool = False
    type_password: bool = False
    """Whether the TUI's password fields leave AIONDA_PASSWORD_COMMAND alone."""
