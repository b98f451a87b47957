"""Where Textual's handling of the terminal needs correcting."""

import codecs
import os
from collections.abc import Iterable
from functools import partial

from rich.text import Text
from textual import events
from textual._xterm_parser import XTermParser
from textual.drivers import linux_driver
from textual.keys import Keys
from textual.message import Message

from aionda_tui.base.errors import crash_report


class TolerantParser(XTermParser):
    """Textual's own raises on a key or mouse report with impossible numbers, which ends the app."""

    def _sequence_to_key_events(self, sequence: str, alt: bool = False) -> Iterable[events.Key]:
        try:
            keys = list(super()._sequence_to_key_events(sequence, alt))
            for key in keys:
                f"{key.key}{key.character}".encode()  # A lone surrogate could not be saved.
        except (ValueError, OverflowError):
            return [events.Key(Keys.Ignore, None)]
        return keys

    def parse_mouse_code(self, code: str) -> Message | None:
        try:
            return super().parse_mouse_code(code)
        except (ValueError, ArithmeticError):
            return None


def _read_input(driver: linux_driver.LinuxDriver) -> None:
    try:
        driver.run_input_thread()
    except Exception as error:  # noqa: BLE001 - Textual's report would quote what was typed
        driver._app.call_later(driver._app.panic, Text(f"aionda: {crash_report(error)}"))


def _silence_textual_reports() -> None:
    linux_driver.LinuxDriver._run_input_thread = _read_input  # type: ignore[method-assign,assignment]


def _tolerate_invalid_input() -> None:
    """Textual reads input as strict UTF-8, and an old-style mouse report, which tmux can let
    through after a reattach, is not. It offers no setting for this."""
    vars(linux_driver)["XTermParser"] = TolerantParser
    vars(linux_driver)["getincrementaldecoder"] = lambda name: partial(
        codecs.getincrementaldecoder(name), "ignore"
    )


def _follow_terminal_size() -> None:
    """If a parent exported its size, Textual would keep to that through every resize."""
    for name in ("COLUMNS", "LINES"):
        os.environ.pop(name, None)


def _paint_without_delay() -> None:
    """Textual waits up to 17 ms between frames, and the effect of a key is often the second."""
    from textual import screen

    vars(screen)["UPDATE_PERIOD"] = 0.004


def correct_textual() -> None:
    """Before an app is made."""
    _tolerate_invalid_input()
    _follow_terminal_size()
    _paint_without_delay()
    _silence_textual_reports()
