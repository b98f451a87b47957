"""The user's settings. Without a file they cost one failed `open`: the parser is not even loaded."""

import os
from functools import lru_cache
from pathlib import Path

from aionda_tui.base.errors import describe_os_error
from aionda_tui.base.settings_model import MOST_BYTES, Mistake, Settings

FILE_NAME = "config.toml"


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
