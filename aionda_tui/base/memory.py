"""Hints to the memory allocator."""

import sys
from contextlib import suppress
from functools import cache

_LARGEST_REUSED = 31 << 20
_M_ARENA_MAX, _ARENAS = -8, 2


@cache
def reuse_large_buffers() -> None:
    """Before bulk transfers, where mapping each chunk's buffers afresh costs a third of the time.

    glibc stops doing that up to the size of the largest block it has seen freed (mallopt(3),
    M_MMAP_THRESHOLD). This block is never touched, so it takes no memory, there or elsewhere.
    """
    bytes(_LARGEST_REUSED)


def share_between_threads() -> None:
    """glibc gives threads eight heaps a core, and each keeps the large buffers that it has freed."""
    if sys.platform == "linux":
        import ctypes

        with suppress(OSError, AttributeError):  # Another C library.
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, _ARENAS)
