"""One event stream for all the features of a session, open while any of them listens."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from aionda_tui.transport.events import EventStream

Listener = Callable[[str], None]


class Subscription(NamedTuple):
    stop: Callable[[], None]


class Subscriptions:
    def __init__(self, open_stream: Callable[[Listener], "EventStream"]) -> None:
        self._open_stream = open_stream
        self._lock = threading.Lock()
        self._listeners: list[tuple[str, Listener]] = []
        self._stream: EventStream | None = None

    def subscribe(self, feature: str, listener: Listener) -> Subscription:
        """For the events named `feature.*`, and for the stream's opening and closing."""
        entry = (feature, listener)
        with self._lock:
            self._listeners = [*self._listeners, entry]
            self._stream = self._stream or self._open_stream(self._dispatch)
        return Subscription(lambda: self._unsubscribe(entry))

    def _unsubscribe(self, entry: tuple[str, Listener]) -> None:
        with self._lock:
            self._listeners = [other for other in self._listeners if other is not entry]
            if self._stream and not self._listeners:
                self._stream.stop()
                self._stream = None

    def _dispatch(self, event: str) -> None:
        prefix, dot, _ = event.partition(".")
        for feature, listener in self._listeners:
            if not dot or prefix == feature:
                listener(event)
