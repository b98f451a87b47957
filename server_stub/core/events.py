"""Server-sent events. An event is a bare name that tells a client to pull; it carries no data."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import suppress
from dataclasses import dataclass, field

from aionda_tui.base import limits


@dataclass(eq=False)
class _Listener:
    loop: asyncio.AbstractEventLoop
    pending: set[str] = field(default_factory=set)  # A set, so a slow client cannot pile them up.
    woken: asyncio.Event = field(default_factory=asyncio.Event)

    def wake(self, event: str) -> None:
        self.pending.add(event)
        self.woken.set()


class EventHub:
    def __init__(self) -> None:
        self._listeners: dict[int, set[_Listener]] = {}
        self._closed = False

    def publish(self, account: int, event: str) -> None:
        """From any thread, after the commit."""
        for listener in tuple(self._listeners.get(account, ())):
            listener.loop.call_soon_threadsafe(listener.wake, event)

    async def stream(self, account: int, still_allowed: Callable[[], bool]) -> AsyncIterator[str]:
        listener = _Listener(asyncio.get_running_loop())
        listener.wake("connected")
        self._listeners.setdefault(account, set()).add(listener)
        try:
            while True:
                with suppress(TimeoutError):
                    await asyncio.wait_for(listener.woken.wait(), limits.EVENT_KEEPALIVE)
                if self._closed or not still_allowed():
                    return
                events, listener.pending = listener.pending, set()
                listener.woken.clear()
                yield (
                    "".join(f"event: {event}\ndata: {{}}\n\n" for event in sorted(events))
                    or ":\n\n"
                )
        finally:
            self._listeners[account].discard(listener)

    def close(self) -> None:
        self._closed = True
        for account in tuple(self._listeners):
            self.publish(account, "closing")
