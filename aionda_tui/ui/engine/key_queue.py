"""Keys take effect strictly one after another.

Textual sends each key to whatever has the focus when it arrives, while earlier keys are still on
their way through other widgets. Over SSH keys arrive in bursts, and the "d" of "/draft" would
reach the list, and delete mail, before "/" had moved the focus to the search box.
"""

import asyncio
import math
import time
from collections.abc import Awaitable, Callable
from typing import Any

from textual import events
from textual.app import App
from textual.dom import DOMNode
from textual.keys import Keys

# The key bubbles up to its binding; what the action posts bubbles up; a dialog's answer is used.
_PASSES = 3
_PATIENCE = 5.0
_AT_THE_KEYBOARD = 5.0
_LONGEST_HOLD = 0.05


class KeyQueue:
    def __init__(self, app: App[Any], deliver: Callable[[events.Event], Awaitable[None]]) -> None:
        self._app = app
        self._deliver = deliver
        self._waiting: asyncio.Queue[events.Event] = asyncio.Queue()
        self._cutting_in: list[Callable[[], Awaitable[None]]] = []
        self._put_off: list[Callable[[], object]] = []
        self._last_key = self._held_until = -math.inf

    def put(self, event: events.Event) -> None:
        self._last_key = time.monotonic()
        self._waiting.put_nowait(event)

    def are_coming(self) -> bool:
        """Whether the user is at the keyboard. From any thread."""
        return time.monotonic() < self._last_key + _AT_THE_KEYBOARD

    @property
    def is_empty(self) -> bool:
        return self._waiting.empty()

    @property
    def holds_frames(self) -> bool:
        """While keys are still taking effect, but never for long."""
        return time.monotonic() < self._held_until

    def after_paint(self, work: Callable[[], object]) -> None:
        """Once the screen shows what this key did, and in any case before the next key."""
        self._put_off.append(work)
        later = self._app.screen.call_after_refresh
        later(later, self._do_what_was_put_off)  # The next frame may have been due from before.

    def before_next_key(self, steps: Callable[[], Awaitable[None]]) -> None:
        """For what the current key has begun. Unlike a widget's handler, `steps` may use `finish_step`."""
        self._cutting_in.append(steps)
        self.put(
            events.Key(Keys.Ignore, None)
        )  # In case no key is being handled, as after a click.

    def _do_what_was_put_off(self) -> None:
        while self._put_off:
            self._put_off.pop(0)()

    async def emptied(self) -> None:
        await self._waiting.join()
        self._do_what_was_put_off()

    async def run(self) -> None:
        unsettled = False
        while True:
            event = await self._waiting.get()
            while self._cutting_in:
                await self._cutting_in.pop(0)()
            self._do_what_was_put_off()
            if self._held_until == -math.inf:
                self._held_until = time.monotonic() + _LONGEST_HOLD
            is_text = self._is_text(event)
            if unsettled and not is_text:
                await self._settle()
            if not (isinstance(event, events.Key) and event.key == Keys.Ignore):
                await self._deliver(event)
            unsettled = is_text and not self._waiting.empty()
            if not unsettled:
                await self._settle()
            if self._waiting.empty() or not self.holds_frames or self._needs_layout():
                self._paint()
            self._waiting.task_done()

    def _needs_layout(self) -> bool:
        """The next key may be for a widget that has no size yet."""
        return bool(self._app.screen_stack) and self._app.screen._layout_required

    def _paint(self) -> None:
        self._held_until = -math.inf
        if self._app.screen_stack and self._app.screen.is_mounted:
            self._app.screen._on_timer_update()

    def _is_text(self, event: events.Event) -> bool:
        """Characters that a field takes move no focus, so a run of them need not wait."""
        focused = self._app.focused if self._app.screen_stack else None
        if focused is None or not isinstance(event, events.Key) or not event.is_printable:
            return False
        return focused.check_consume_key(event.key, event.character)

    async def finish_step(self) -> None:
        """Wait until all that a step has set off is done, as it would be before the next key."""
        await self._settle()
        self._do_what_was_put_off()

    async def _settle(self) -> None:
        for _ in range(_PASSES):
            for node in self._focus_chain():
                await _caught_up(node)

    def _focus_chain(self) -> list[DOMNode]:
        if not self._app.screen_stack:
            return []
        return (self._app.focused or self._app.screen).ancestors_with_self


async def _caught_up(node: DOMNode) -> None:
    """Wait until the node has handled what is in its queue now, or has closed."""
    if _is_idle(node):
        await asyncio.sleep(0)
        return
    reached: asyncio.Future[None] = asyncio.get_running_loop().create_future()
    # A lambda, since Textual reads each callback's signature, and a built-in's must be parsed.
    if node.is_running and node.call_later(lambda: reached.set_result(None)):
        pump: asyncio.Future[None] | None = node._task
        await asyncio.wait(
            {reached, pump or reached}, timeout=_PATIENCE, return_when="FIRST_COMPLETED"
        )


def _is_idle(node: DOMNode) -> bool:
    """Whether it is waiting for a message. To find that out with one costs a tenth of a frame."""
    return not node.message_queue_size and bool(vars(node._message_queue.ready_event)["_waiters"])
