"""The user's settings. Without a file they cost one failed `open`: the parser is not even loaded."""

import os
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from aionda_tui.base.errors import describe_os_error

FILE_NAME = "config.toml"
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


def settings_path() -> Path:
    if home := os.environ.get("AIONDA_HOME"):
        return Path(home).expanduser().absolute() / FILE_NAME
    chosen = Path(os.environ.get("XDG_CONFIG_HOME", ""))
    return (chosen if chosen.is_absolute() else Path.home() / ".config") / "aionda" / FILE_NAME


def settings() -> Settings:
    """As they were when this process first asked."""
    return _read_once(settings_path())


def read_settings(path: Path) -> Settings:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        return Settings()
    except OSError as error:
        return Settings(mistakes=[Mistake(0, describe_os_error(OSError(*error.args)))])
    from aionda_tui.base.settings_file import parse_settings

    return parse_settings(data)


_read_once = lru_cache(1)(read_settings)
