"""Overlapping one step of a long job with the next, where either waits for a disk or a server."""

from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

T = TypeVar("T")


def ahead(items: Iterable[T], most: int = 1) -> Generator[T, None, None]:
    """The same items and errors, in order, made on a thread up to `most` before they are wanted.

    Once this has ended or is closed, the thread has stopped.
    """
    source, worker = iter(items), ThreadPoolExecutor(1, "ahead")

    def step() -> list[T]:
        return list(islice(source, 1))

    try:
        coming = deque(worker.submit(step) for _ in range(most))
        while made := coming.popleft().result():
            coming.append(worker.submit(step))
            yield made.pop()
    finally:
        worker.shutdown(cancel_futures=True)
