"""How long a thread may keep the interpreter while another waits for it."""

import sys


def take_short_turns() -> None:
    """A key, a request or a reply needs it back many times, and would wait 5 ms for each."""
    sys.setswitchinterval(0.0005)
