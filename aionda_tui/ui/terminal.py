"""Where Textual's handling of the terminal needs correcting."""

import codecs
import os
from functools import partial


def tolerate_invalid_input() -> None:
    """Textual reads input as strict UTF-8, and an old-style mouse report, which tmux can let
    through after a reattach, is not. It offers no setting for this."""
    from textual.drivers import linux_driver

    vars(linux_driver)["getincrementaldecoder"] = lambda name: partial(
        codecs.getincrementaldecoder(name), "ignore"
    )


def follow_terminal_size() -> None:
    """If a parent exported its size, Textual would keep to that through every resize."""
    for name in ("COLUMNS", "LINES"):
        os.environ.pop(name, None)
