import os
import shutil
import time

import pytest


def require(present, what):
    """An outside peer. In CI its absence is a failure."""
    if not present:
        (pytest.fail if os.environ.get("AIONDA_REQUIRE_PEERS") else pytest.skip)(f"needs {what}")


def require_command(name):
    require(shutil.which(name), name)


def eventually(condition):
    """Wait for another thread or process. The deadline only ends a test that has hung."""
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return result
