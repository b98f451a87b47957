"""The one way to do something that takes time.

`in_background` is for one blocking call. `start_steps` is for several steps, each a dialog or an
`in_thread`. Either way an expected failure becomes a notice, and the work is cancelled when its
owner is removed. A thread cannot be cancelled: it runs to its end, and its result is dropped.
"""

import asyncio
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, TypeVar

from textual.widget import Widget
from textual.worker import Worker

from aionda_tui.base.errors import AiondaError
from aionda_tui.ui.notices import reporting

T = TypeVar("T")
_HOLD_KEYS = 2.0
_delaying_lock: set[object] = set()
"""For the whole process, since locking replaces the whole process."""


def is_lock_delayed() -> bool:
    return bool(_delaying_lock)


async def in_thread(work: Callable[[], T], *, delays_lock: bool = False) -> T:
    """With `delays_lock` the idle lock waits until `work` has returned.

    That is for work that the user would have to start again, such as a transfer or an import. It is
    never for waiting on the user, who may have walked away.
    """
    future: Future[T] = Future()
    future.set_running_or_notify_cancel()
    if delays_lock:
        _delaying_lock.add(future)
        future.add_done_callback(_delaying_lock.discard)

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:  # noqa: BLE001 - raised again in the caller
            future.set_exception(error)

    # Unlike an executor's thread, this one cannot hold up quitting while a server stalls.
    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)


def start_steps(
    owner: Widget, steps: Callable[[], Awaitable[object]], *, holds_keys: bool = False
) -> Worker[None]:
    """With `holds_keys`, keys typed meanwhile wait a while, as they may be meant for the outcome."""
    ended = asyncio.Event()

    async def run() -> None:
        try:
            with reporting(owner):
                await steps()
        finally:
            ended.set()

    async def wait() -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(ended.wait(), _HOLD_KEYS)

    if holds_keys:
        owner.call_later(wait)
    started: Callable[[], Any] = (
        run  # Textual starts a coroutine function only if it is not cancelled first.
    )
    return owner.run_worker(started)


def in_background(
    owner: Widget,
    work: Callable[[], T],
    then: Callable[[T], object] | None = None,
    *,
    otherwise: Callable[[AiondaError | OSError], object] | None = None,
    afterwards: Callable[[], object] | None = None,
    delays_lock: bool = False,
    holds_keys: bool = False,
) -> Worker[None]:
    """`work` runs on a thread, and the others on the UI's.

    `then` gets the result. `otherwise` gets an expected failure in place of the status bar, and
    raises it again to have it shown. `afterwards` follows either.
    """

    async def outcome() -> None:
        try:
            result = await in_thread(work, delays_lock=delays_lock)
        except (AiondaError, OSError) as error:
            if otherwise is None:
                raise
            otherwise(error)
        else:
            if then:
                then(result)

    async def steps() -> None:
        with reporting(owner):
            await outcome()
        if afterwards:
            afterwards()

    return start_steps(owner, steps, holds_keys=holds_keys)
