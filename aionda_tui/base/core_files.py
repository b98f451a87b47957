"""A core file would put the master key, and whatever mail is open, on the disk."""

import resource
import sys
from contextlib import suppress
from pathlib import Path

_PR_SET_DUMPABLE = 4


def forbid_core_files() -> None:
    """The limit passes to every child. One that holds keys calls this again all the same."""
    # Linux ignores a limit of 0 when it pipes cores to a program. With 1 it dumps nothing at all.
    most = 1 if sys.platform == "linux" and resource.getrlimit(resource.RLIMIT_CORE)[1] else 0
    resource.setrlimit(resource.RLIMIT_CORE, (most, most))
    if _has_collector():
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_DUMPABLE, 0, 0, 0, 0)


def _has_collector() -> bool:
    """Whether Linux hands cores to a program or a socket, which need not heed any limit."""
    with suppress(OSError):
        return Path("/proc/sys/kernel/core_pattern").read_bytes().startswith((b"|", b"@"))
    return False
