"""What uploads and downloads share: progress, cancelling, and a few chunks in flight at once."""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import TypeVar

from aionda_tui.base import limits
from aionda_tui.base.errors import AiondaError, ConnectionFailedError
from aionda_tui.base.memory import reuse_large_buffers
from aionda_tui.transport.backoff import backoff

T = TypeVar("T")


class CancelledError(AiondaError):
    """The user gave the transfer up, so nothing of it is kept."""


@dataclass(repr=False)
class Progress:
    """Of one transfer, which may be many files. Another thread may read it, and cancel it."""

    on_change: Callable[["Progress"], None] = lambda _: None
    name: str = ""
    total: int = 0
    done: int = 0
    files: int = 0
    unchanged: int = 0
    notes: list[str] = field(default_factory=list)
    cancelled: bool = False

    @property
    def fraction(self) -> float:
        return min(1, self.done / (self.total or 1))

    def advance(self, size: int) -> None:
        if self.cancelled:
            raise CancelledError("Cancelled.")
        self.done += size
        self.on_change(self)


def persistently(call: Callable[[], T]) -> T:
    """A long transfer outlives a short break in the connection."""
    for failures in range(1, limits.TRANSFER_ATTEMPTS):
        try:
            return call()
        except ConnectionFailedError:
            time.sleep(backoff(failures))
    return call()


def in_order(work: Callable[[int], T], indexes: range) -> Generator[T, None, None]:
    """Results in order, from a few threads that never run far ahead: memory stays flat.

    Unlike an executor's threads, these cannot hold up quitting while a server stalls.
    """
    if len(indexes) == 1:
        yield work(indexes[0])
        return
    reuse_large_buffers()
    tasks: queue.SimpleQueue[tuple[int, Future[T]] | None] = queue.SimpleQueue()
    window: deque[Future[T]] = deque()

    def serve() -> None:
        for index, future in iter(tasks.get, None):
            try:
                future.set_result(work(index))
            except Exception as error:  # noqa: BLE001 - raised again in the caller
                future.set_exception(error)

    for _ in range(limits.TRANSFER_THREADS):
        threading.Thread(target=serve, name="drive-transfer", daemon=True).start()
    try:
        for index in indexes:
            window.append(Future())
            tasks.put((index, window[-1]))
            if len(window) == limits.TRANSFER_THREADS:
                yield window.popleft().result()
        while window:
            yield window.popleft().result()
    finally:
        for _ in range(limits.TRANSFER_THREADS):
            tasks.put(None)
