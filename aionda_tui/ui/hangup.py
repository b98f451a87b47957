"""Ending when the terminal is gone.

SIGHUP goes only to the session's leader. Under one that waits for its child, as make does, we would
hear nothing, and stay behind unlocked while Textual spins on the dead line.
"""

import os
import select
import signal
import threading
import time

_STDIN = 0
_LOOK_INTERVAL = 1


def end_with_the_terminal() -> None:
    if os.isatty(_STDIN):
        threading.Thread(target=_watch, name="hangup", daemon=True).start()


def _watch() -> None:
    if not _wait_for_hangup():
        while os.isatty(_STDIN):  # A line that has hung up no longer answers as a terminal.
            time.sleep(_LOOK_INTERVAL)
    os.kill(os.getpid(), signal.SIGTERM)  # Nothing waits for exit to be saved.


def _wait_for_hangup() -> bool:
    """False where that cannot be done. macOS has no `poll`, or one that refuses terminals."""
    if not hasattr(select, "poll"):
        return False
    poller = select.poll()
    poller.register(_STDIN, select.POLLHUP)
    return any(events & select.POLLHUP for _, events in poller.poll())
