"""A hint to the memory allocator."""

from functools import cache

_LARGEST_REUSED = 31 << 20


@cache
def reuse_large_buffers() -> None:
    """Before bulk transfers, where mapping each chunk's buffers afresh costs a third of the time.

    glibc stops doing that up to the size of the largest block it has seen freed (mallopt(3),
    M_MMAP_THRESHOLD). This block is never touched, so it takes no memory, there or elsewhere.
    """
    bytes(_LARGEST_REUSED)
