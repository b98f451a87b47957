import os
import shutil
import time

import pytest

_HUNG_AFTER = 45  # seconds of an idle machine


def require(present, what):
    """An outside peer. In CI its absence is a failure."""
    if not present:
        (pytest.fail if os.environ.get("AIONDA_REQUIRE_PEERS") else pytest.skip)(f"needs {what}")


def require_command(name):
    require(shutil.which(name), name)


def eventually(condition, *, describe=lambda: "the condition never held", interval=0.02):
    """Wait for another thread or process. It gives up only to end a test that has hung, and the
    busier the machine is, the later it does so."""
    waited, last = 0, time.monotonic()
    while not (result := condition()):
        assert waited < _HUNG_AFTER, describe()
        time.sleep(interval)
        now = time.monotonic()
        waited, last = waited + (now - last) / _slowdown(), now
    return result


def _slowdown():
    return max(1, os.getloadavg()[0] / os.cpu_count())
