"""Ending when the terminal is gone.

SIGHUP goes only to the session's leader. Under one that waits for its child, as make does, we would
hear nothing, and stay behind unlocked while Textual spins on the dead line.
"""

import os
import select
import signal
import threading

_STDIN = 0


def end_with_the_terminal() -> None:
    if os.isatty(_STDIN):
        threading.Thread(target=_watch, name="hangup", daemon=True).start()


def _watch() -> None:
    poller = select.poll()
    poller.register(_STDIN, select.POLLHUP)
    if any(events & select.POLLHUP for _, events in poller.poll()):
        os.kill(os.getpid(), signal.SIGTERM)  # Nothing waits for exit to be saved.
