"""Short-lived state that is never written to disk."""

import secrets
import threading
from collections import OrderedDict, deque
from collections.abc import Callable
from typing import Generic, TypeVar

from aionda_tui.base import limits

T = TypeVar("T")


class Expiring(Generic[T]):
    """Values under unguessable ids, for a fixed time. When full, the oldest gives way."""

    def __init__(self, lifetime: float, clock: Callable[[], float]) -> None:
        self._lifetime = lifetime
        self._clock = clock
        self._lock = threading.Lock()
        self._entries: OrderedDict[str, tuple[float, T]] = OrderedDict()

    @staticmethod
    def new_id() -> str:
        return secrets.token_urlsafe(24)

    def add(self, value: T, key: str = "") -> str:
        key = key or self.new_id()
        with self._lock:
            self._entries[key] = (self._clock() + self._lifetime, value)
            if len(self._entries) > limits.PENDING_SECRETS:
                self._entries.popitem(last=False)
        return key

    def get(self, key: str) -> T | None:
        with self._lock:
            return self._alive(self._entries.get(key))

    def take(self, key: str) -> T | None:
        """The value, once."""
        with self._lock:
            return self._alive(self._entries.pop(key, None))

    def _alive(self, entry: tuple[float, T] | None) -> T | None:
        return entry[1] if entry and entry[0] >= self._clock() else None

    def sweep(self) -> None:
        with self._lock:
            while self._entries and next(iter(self._entries.values()))[0] < self._clock():
                self._entries.popitem(last=False)


class RateLimit:
    """At most `allowed` events for each key in any window."""

    def __init__(self, allowed: int, window: float, clock: Callable[[], float]) -> None:
        self._allowed = allowed
        self._window = window
        self._clock = clock
        self._lock = threading.Lock()
        self._events: dict[str, deque[float]] = {}

    def charge(self, key: str) -> float:
        """Count an event and return 0, or count nothing and return the seconds to wait."""
        now = self._clock()
        with self._lock:
            events = self._events.setdefault(key, deque(maxlen=self._allowed))
            if len(events) == self._allowed and events[0] + self._window > now:
                return events[0] + self._window - now
            events.append(now)
            return 0

    def refund(self, key: str) -> None:
        with self._lock:
            if events := self._events.get(key):
                events.pop()

    def sweep(self) -> None:
        oldest = self._clock() - self._window
        with self._lock:
            self._events = {
                key: seen for key, seen in self._events.items() if seen and seen[-1] > oldest
            }
